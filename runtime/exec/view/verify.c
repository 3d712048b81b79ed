/*
 * Verifying looks for two kinds of fault, in one snapshot:
 *
 * 1. Damage: an index or a view that differs from its tables. The first ends the search.
 * 2. Rows that break a check, a view's unique key or an assertion, or for which a view's expression
 *    fails. A stored database can have them, so all of them are named.
 *
 * Generated code evaluates the constraints and the views' queries.
 */
#include "runtime/exec/view/view.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/version/index.h"

#include <stdio.h>

typedef struct verifier {
    tenon_fault_visitor *visit; /* or NULL */
    void *context;
    size_t faults, listed;
    tenon_error first; /* whose detail lists the others, as far as they fit */
} verifier;

/* ---- Faults ---- */

/* Takes the connection's error as one more fault. */
static void report(connection *self)
{
    enum { ROOM_FOR_COUNT = 48 };
    verifier *state = self->views->verifier;
    char *list = state->first.detail;

    if (state->visit) state->visit(state->context, &self->error);
    if (!state->faults++) {
        state->first = self->error;
        state->listed = 1;
        return;
    }
    size_t used = strlen(list), room = sizeof state->first.detail - used;
    if (strlen(self->error.message) + ROOM_FOR_COUNT >= room) return;
    error_print(list + used, room, "%s%s", used ? "; " : "besides, ", self->error.message);
    state->listed++;
}

static tenon_status raise_faults(connection *self)
{
    const verifier *state = self->views->verifier;

    self->error = state->first;
    if (state->listed < state->faults)
        ERROR_PRINT(self->error.detail, "%s; and %zu more", state->first.detail,
                    state->faults - state->listed);
    return TENON_DATA_CORRUPTED;
}

/* A table's row by its key; a view's by its columns, and the keys of the rows that it came from. */
static void describe(const tenon_relation *relation, const void *row, char *text, size_t capacity)
{
    const tenon_index *identity = &relation->indexes[0];

    if (relation->kind != TENON_RELATION_ROWS) {
        row_describe_key(relation, identity, row, text, capacity);
        return;
    }
    row_describe(relation, row, NULL, text, capacity);
    for (size_t i = 0; i < identity->part_count; i++) {
        uint16_t column = identity->parts[i].column;
        size_t used = strlen(text);

        if (column < relation->shown_count || row_is_null(&relation->row.fields[column], row) ||
            used + sizeof ", a = 1" >= capacity)
            continue;
        if (used) used += (size_t)snprintf(text + used, capacity - used, ", ");
        row_describe(relation, row, (const uint16_t[]){column, TENON_END}, text + used,
                     capacity - used);
    }
}

/* Adds the row and the rule to the error just raised, and reports that. */
static void report_row(connection *self, const tenon_relation *relation, const void *row,
                       const char *rule)
{
    ERROR_PRINT(self->error.table, "%s", relation->name);
    ERROR_PRINT(self->error.constraint, "%s", rule);
    describe(relation, row, self->error.key, sizeof self->error.key);
    ERROR_PRINT(self->error.hint, "update or delete the rows that break the rule");
    report(self);
}

static void report_violation(connection *self, const tenon_relation *relation, const void *row,
                             const char *fault, const char *rule, const char *cause)
{
    char key[sizeof self->error.key];

    describe(relation, row, key, sizeof key);
    tenon_raise(&self->hot, TENON_DATA_CORRUPTED, "a row of \"%s\" (%s) %s \"%s\"%s%s",
                relation->name, key, fault, rule, *cause ? ": " : "", cause);
    report_row(self, relation, row, rule);
}

static tenon_status judge_test(connection *self, uint32_t relation, const void *row,
                               const char *fault, const char *rule, tenon_status outcome)
{
    char cause[sizeof self->error.message] = "";

    if (error_is_about_data(outcome))
        ERROR_PRINT(cause, "%s", self->error.message);
    else if (outcome != TENON_CHECK_VIOLATION)
        return outcome;
    report_violation(self, relation_of(self, relation), row, fault, rule, cause);
    return TENON_OK;
}

tenon_status tenon_verify_check(tenon_connection *conn, uint32_t relation, const void *row,
                                const char *constraint, tenon_status outcome)
{
    return judge_test(connection_of(conn), relation, row, "violates check constraint", constraint,
                      outcome);
}

tenon_status tenon_verify_computed(tenon_connection *conn, uint32_t relation, const void *row,
                                   uint32_t column, tenon_status outcome)
{
    const char *name = relation_of(connection_of(conn), relation)->row.fields[column].name;

    return judge_test(connection_of(conn), relation, row, "has a wrong value for", name, outcome);
}

void verify_report_omission(connection *self, uint32_t view, const view_tuple *tuple)
{
    char cause[sizeof self->error.message], rows[sizeof self->error.message] = "";
    const tenon_relation *failed = relation_of(self, view);

    ERROR_PRINT(cause, "%s", self->error.message);
    for (unsigned i = 0; i < tuple->count; i++) {
        const tenon_relation *relation = relation_of(self, tuple->rows[i].relation);
        char key[sizeof self->error.key];
        size_t used = strlen(rows);

        describe(relation, tuple->rows[i].row, key, sizeof key);
        if (used + sizeof "..." < sizeof rows)
            error_print(rows + used, sizeof rows - used, "%sa row of \"%s\" (%s)",
                        i ? " with " : "", relation->name, key);
    }
    tenon_raise(&self->hot, TENON_DATA_CORRUPTED, "%s \"%s\" cannot be computed for %s: %s",
                failed->assertion ? "assertion" : "view", failed->name, rows, cause);
    report_row(self, relation_of(self, tuple->rows[0].relation), tuple->rows[0].row, failed->name);
}

/* ---- Indexes ---- */

typedef struct index_summary {
    size_t rows;
    uint64_t records; /* a hash of which they are, whatever their order */
} index_summary;

static tenon_status corrupted(connection *self, const stored_index *index, const void *row,
                              const char *fault)
{
    tenon_raise(&self->hot, TENON_DATA_CORRUPTED, "index \"%s\" of \"%s\" %s",
                index->declared->name, index->relation->name, fault);
    if (row) failure_blame_row(self, index->relation_number, row);
    return TENON_DATA_CORRUPTED;
}

/* A probe for the row's key, by way of the hash table too, finds that row. */
static bool probe_finds(connection *self, uint32_t number, const row_key *key,
                        const tenon_image *expected)
{
    const stored_index *index = index_of(self, number);
    tenon_cursor cursor;
    tenon_image found;

    if (tenon_hashed_row(&self->hot, index->relation_number, number, tenon_key_hash(&key->packed),
                         TENON_NOW, &found) &&
        found.record != expected->record && index_agree(index, found.row, expected->row))
        return false;
    index_seek_key(self, &cursor, number, key->packed.words, key->packed.count);
    return tenon_next_row(&self->hot, &cursor, TENON_NOW, &found) &&
           found.record == expected->record;
}

/* Only a declared key of a view can have been broken by a corrected value. */
static bool may_have_duplicates(const stored_index *index)
{
    return index->relation->kind != TENON_RELATION_TABLE &&
           index->declared != index->relation->indexes;
}

static tenon_status verify_entry(connection *self, uint32_t number, const tenon_cursor *cursor,
                                 const tenon_image *image)
{
    const stored_index *index = index_of(self, number);
    bool is_identity = number == index->relation->first_index;
    row_key key;

    if (!row_pack(&self->hot, index, image->row, &key)) return TENON_OUT_OF_MEMORY;
    if (!tree_cursor_has_key(cursor, row_tree_key(&key)))
        return corrupted(self, index, image->row, "has a row under another key");
    if (index->declared->unique && !may_have_duplicates(index) &&
        !(self->hot.write_count && index_is_deferred(self, index)) &&
        (is_identity || !index_exempts(index, image->row)) &&
        !probe_finds(self, number, &key, image))
        return corrupted(self, index, image->row, "has a key twice, or out of order");
    return TENON_OK;
}

/* Verifies the entries of an index, and sums up those of their rows that `holder` should have. */
static tenon_status summarise(connection *self, uint32_t number, const stored_index *holder,
                              index_summary *summary)
{
    tenon_cursor cursor;
    tenon_image image;

    *summary = (index_summary){0};
    tenon_seek(&self->hot, &cursor, number, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) {
        TENON_THEN_FREE (&self->hot, mark) TENON_TRY(verify_entry(self, number, &cursor, &image));
        if (index_omits(holder, image.row)) continue;
        summary->rows++;
        tenon_digest(&summary->records, &(uint64_t){(uintptr_t)image.record}, 1);
    }
    return TENON_OK;
}

static tenon_status verify_indexes(connection *self, const tenon_relation *relation)
{
    index_summary all = {0};

    for (uint32_t i = 0; i < relation->index_count; i++) {
        uint32_t id = relation->indexes[i].id;
        const stored_index *index = index_of(self, id);
        index_summary found, expected = all;

        TENON_TRY(summarise(self, id, index_of(self, relation->first_index), &found));
        if (!i) all = found;
        if (index->declared->partial)
            TENON_TRY(summarise(self, relation->first_index, index, &expected));
        if (i && (found.rows != expected.rows || found.records != expected.records))
            return corrupted(self, index, NULL, "does not have the same rows");
    }
    return TENON_OK;
}

/* ---- The rules of views ---- */

static void report_duplicates(connection *self, uint32_t number)
{
    const stored_index *index = index_of(self, number);
    const char *fault = "violates unique key", *name = index->declared->name;
    const void *first = NULL; /* with the current key */
    bool is_reported = false;
    tenon_cursor cursor;
    tenon_image image;

    tenon_seek(&self->hot, &cursor, number, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) {
        if (index_exempts(index, image.row)) continue;
        if (!first || !index_agree(index, first, image.row)) {
            first = image.row;
            is_reported = false;
            continue;
        }
        if (!is_reported) report_violation(self, index->relation, first, fault, name, "");
        is_reported = true;
        report_violation(self, index->relation, image.row, fault, name, "");
    }
}

static void report_assertion(connection *self, const tenon_relation *relation)
{
    tenon_cursor cursor;
    tenon_image image;

    tenon_seek(&self->hot, &cursor, relation->first_index, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) {
        char shown[sizeof self->error.key];

        describe(relation, image.row, shown, sizeof shown);
        tenon_raise(&self->hot, TENON_DATA_CORRUPTED, "assertion \"%s\" does not hold%s%s",
                    relation->name, *shown ? ": it has the row " : "", shown);
        report_row(self, relation, image.row, relation->name);
    }
}

static tenon_status ignore_row(tenon_connection *conn, uint32_t relation, void *row)
{
    (void)conn, (void)relation, (void)row;
    return TENON_OK;
}

static tenon_status verify_rules(connection *self, uint32_t number)
{
    const tenon_relation *relation = relation_of(self, number);

    for (uint32_t i = 0; i < relation->index_count; i++)
        if (relation->indexes[i].unique &&
            may_have_duplicates(index_of(self, relation->indexes[i].id)))
            report_duplicates(self, relation->indexes[i].id);
    if (relation->assertion && !view_awaits_first_commit(self->db))
        report_assertion(self, relation);
    if (!tenon_omits_tuples(&self->hot, number)) return TENON_OK;
    /* Computing the view again meets each failure, and tenon_omit_tuple reports it. */
    return self->schema.program->fill_views(&self->hot, &(tenon_fill){number, ignore_row});
}

/* ---- The whole ---- */

void tenon_verify_next(tenon_connection *conn)
{
    scratch_reset(conn);
}

static tenon_status find_faults(connection *self)
{
    const tenon_program *program = self->schema.program;

    EACH_RELATION (self, id)
        for (uint32_t i = 0; i < relation_of(self, id)->index_count; i++)
            if (tenon_is_young(&self->hot, relation_of(self, id)->indexes[i].id))
                return tenon_refuse_young(&self->hot, id);
    EACH_RELATION (self, id) TENON_TRY(verify_indexes(self, relation_of(self, id)));
    EACH_RELATION (self, id) TENON_TRY(verify_rules(self, id));
    return program->verify ? program->verify(&self->hot, NULL) : TENON_OK;
}

static tenon_status verify_all(tenon_connection *conn, const void *arguments)
{
    connection *self = connection_of(conn);
    /* A view's query may group or hash all rows, and a full database must still be verified. */
    size_t allowance = heap_allow(conn->heap, SIZE_MAX);

    (void)arguments;
    tenon_status status = find_faults(self);
    heap_allow(conn->heap, allowance);
    TENON_TRY(conn->failure);
    if (status == TENON_DATA_CORRUPTED) report(self);
    if (!self->views->verifier->faults) return status;
    /* The rows that were reported can make a view's query fail. */
    return status == TENON_OUT_OF_MEMORY || status == TENON_QUERY_CANCELED ? status
                                                                           : raise_faults(self);
}

tenon_status tenon_verify_each(tenon_connection *conn, tenon_fault_visitor *visit, void *context)
{
    static const tenon_routine routine = {.name = "verify",
                                          .mode = TENON_SNAPSHOT | TENON_READ_ONLY};
    verifier state = {.visit = visit, .context = context};

    connection_of(conn)->views->verifier = &state;
    tenon_status status = tenon_run(conn, &routine, verify_all, NULL, NULL);
    connection_of(conn)->views->verifier = NULL;
    return status;
}

tenon_status tenon_verify(tenon_connection *conn)
{
    return tenon_verify_each(conn, NULL, NULL);
}
