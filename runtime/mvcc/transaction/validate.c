/*
 * The check at the commit of a repeatable-read or serializable transaction. It has its stamp
 * already, and asks whether its reads would give the same rows just before that stamp. If so, it
 * might as well have run there, all at once: transactions that pass are serial in stamp order, and
 * so is every snapshot of them.
 *
 * Writers leave no list of their writes for this. The snapshot's and the latest versions are still
 * there with their index entries, so it looks at each record and each range again. For a record it
 * compares two versions, the one *before*, in the snapshot, and the one *after*, just below the
 * stamp:
 *
 * 1. If they are the same, nothing has changed.
 * 2. If the one before is in the range and passes the filter, a row that was read has changed.
 * 3. If the one after does, a row has entered what was scanned. Only serializable minds that.
 */
#include "runtime/mvcc/transaction/reads.h"

#include "runtime/mvcc/schema/schema.h"
#include "runtime/mvcc/version/dead.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/visibility.h"

static const tenon_version *committed_by(const connection *self, const tenon_version *version,
                                         uint64_t horizon)
{
    while (version && version_stamp_by(self, version, horizon) > horizon)
        version = tenon_older(version);
    return version;
}

/* Whether the record has changed between the snapshot and `horizon`. */
static inline bool find_change(const connection *self, tenon_record *record, uint64_t horizon,
                               tenon_change *change)
{
    const tenon_version *head = tenon_head(record);
    uint64_t stamp = tenon_stamp(head);

    if (TENON_LIKELY(stamp <= self->hot.snapshot)) return false;
    /* Only a commuting group is written on top of a version that the snapshot does not have. */
    if (tenon_is_own(&self->hot, stamp, TENON_NOW) &&
        (!tenon_older(head) || tenon_stamp(tenon_older(head)) <= self->hot.snapshot))
        return false;
    const tenon_version *after = committed_by(self, head, horizon);
    const tenon_version *before = committed_by(self, after, self->hot.snapshot);

    *change = (tenon_change){record, tenon_row_of(before), tenon_row_of(after)};
    return change->before != change->after;
}

static tenon_status failure(connection *self, uint32_t number, const void *row, bool was_read)
{
    const tenon_relation *relation = relation_of(self, number);

    failure_conflict(self, TENON_SERIALIZATION_FAILURE, number, row,
                     was_read ? "changed after this transaction read it"
                              : "now matches a search that this transaction made");
    if (relation->kind != TENON_RELATION_TABLE)
        ERROR_PRINT(self->error.constraint, "%s", relation->name);
    return TENON_SERIALIZATION_FAILURE;
}

static tenon_status check_row(connection *self, const noted_read *read, uint64_t horizon)
{
    tenon_change change;

    if (!find_change(self, read->record, horizon, &change) || !change.before) return TENON_OK;
    return failure(self, read->relation, change.before, true);
}

static bool passes_filter(connection *self, const noted_range *range, const void *row)
{
    bool passes = false;

    /* It may read a column that has been dropped since. */
    if (!range->filter || range->edition != relation_of(self, range->read.relation)) return true;
    /* A row that would have failed the statement would not have left it as it was. */
    return reads_run_filter(self, range->filter, range->zone, row, range->values, &passes) !=
               TENON_OK ||
           passes;
}

/* Whether the scan would yield `row`, which may be NULL, at the cursor's entry. */
static bool yields(connection *self, const noted_range *range, const tenon_cursor *cursor,
                   const void *row)
{
    const stored_index *index = index_of(self, range->index);
    row_key key;

    return row && row_pack(&self->hot, index, row, &key) &&
           tree_cursor_has_key(cursor, row_tree_key(&key)) && passes_filter(self, range, row);
}

static tenon_status check_range(connection *self, const noted_range *range, uint64_t horizon)
{
    const stored_index *index = index_of(self, range->index);
    tree_key low = range->low, high = range->high;
    bool minds_phantoms = (self->transaction.mode & TRANSACTION_LEVEL) == TENON_SERIALIZABLE;
    /* Nobody else has changed a row that the transaction has written, unless it commutes. */
    size_t unchanged_writes = index->relation->kind == TENON_RELATION_COMMUTING ? 0 : TENON_NOW;
    tenon_cursor cursor;
    tenon_record *record;
    tenon_change change;
    row_key last;

    if (range->progress.last) {
        if (!row_pack(&self->hot, index, range->progress.last, &last)) return TENON_OUT_OF_MEMORY;
        *(range->backward ? &low : &high) = row_tree_key(&last);
    }
    tenon_seek(&self->hot, &cursor, range->index, low.words, low.count, high.words, high.count,
               false, 0);
    while ((record = index_next_record(self, &cursor)))
        TENON_THEN_FREE (&self->hot, mark) {
            if (!find_change(self, record, horizon, &change)) {
                dead_note_miss(self, &cursor, unchanged_writes);
                continue;
            }
            if (yields(self, range, &cursor, change.before))
                return failure(self, range->read.relation, change.before, true);
            if (minds_phantoms && yields(self, range, &cursor, change.after))
                return failure(self, range->read.relation, change.after, false);
        }
    return self->hot.failure;
}

tenon_status reads_check_kept(connection *self, const noted_read *read)
{
    if (read->record ? self->schema.arrays.relations[read->relation] != NULL
                     : index_of(self, ((const noted_range *)read)->index) != NULL)
        return TENON_OK;
    tenon_raise(&self->hot, TENON_SERIALIZATION_FAILURE,
                "the schema of \"%s\" changed after this transaction read it",
                common_relation(stored_of(self->db, read->relation))->name);
    return error_hint(&self->error, "run the transaction again");
}

tenon_status reads_validate(connection *self, uint64_t commit)
{
    uint64_t horizon = commit - 1;

    if (horizon == self->hot.snapshot) return TENON_OK;
    /*
     * Later writes leave no trace in a table that has been rewritten, or in an index that has been
     * dropped. Whoever commits a revision has the latest schema, since such commits take turns.
     */
    if (!schema_is_current(self) && !self->schema.committing && !self->schema.is_fixed)
        return TENON_STALE;
    if (self->reads.incomplete)
        return tenon_raise(&self->hot, TENON_OUT_OF_MEMORY, "out of memory");
    for (const noted_read *read = self->reads.latest; read; read = read->earlier) {
        if (read->kind != TENON_READ_PLAIN) continue;
        TENON_TRY(reads_check_kept(self, read));
        TENON_TRY(read->record ? check_row(self, read, horizon)
                               : check_range(self, (const noted_range *)read, horizon));
    }
    return TENON_OK;
}
