/*
 * 1. A result with a projection loses the projection of a commit's old rows, and gains that of its
 *    new ones. Rows that come out the same cancel.
 * 2. Any other is evaluated as of the commit, and compared with the one before.
 * 3. So is one whose projection fails: the query's own plan may never meet the row at fault.
 */
#include "runtime/services/notify/result.h"

#include "runtime/log/folder.h"
#include "runtime/mvcc/transaction/transaction.h"

enum { PROJECTED_TOGETHER = 256 };

/* Stored rows on their way through the projection. */
typedef struct row_batch {
    const void *rows[PROJECTED_TOGETHER];
    size_t count;
    int64_t times;
} row_batch;

tenon_status result_project_table(tenon_connection *conn, const void *arguments)
{
    const tenon_projection *given = arguments;
    const tenon_relation *relation = relation_of(connection_of(conn), given->view);
    tenon_value *value = tenon_scratch(conn, given->count * relation->shown_count * sizeof *value);

    if (!value) return TENON_OUT_OF_MEMORY;
    conn->result = (tenon_rows){value, given->count};
    for (size_t row = 0; row < given->count; row++) {
        for (uint32_t i = 0; i < relation->shown_count; i++, value++) {
            tenon_type type = relation->row.fields[i].type;

            *value = row_get(&relation->row.fields[i], given->rows[row]);
            if (type.kind == TENON_CHAR && type.precision && !value->null)
                TENON_TRY(
                    tenon_text_pad_char(conn, value->as.text, type.precision, &value->as.text));
        }
    }
    return TENON_OK;
}

static tenon_status no_memory(const watched_result *self)
{
    return folder_no_memory(tenon_error_of(self->conn));
}

/* Runs the projection on `batch`, or without one the query. */
static tenon_status run(watched_result *self, const row_batch *batch, row_bag *into, int64_t times)
{
    static const tenon_routine routine = {.name = "subscription"};
    const tenon_watched *source = &self->source;
    tenon_projection given = {batch ? batch->rows : NULL, batch ? batch->count : 0, source->view,
                              source->arguments, source->context};
    tenon_rows found;

    TENON_TRY(
        tenon_run(self->conn, &routine, batch ? source->project : source->query, &given, &found));
    for (size_t i = 0; i < found.count; i++)
        if (!bag_add(into, (const tenon_value *)found.rows + i * source->column_count, times))
            return no_memory(self);
    return TENON_OK;
}

static tenon_status flush(watched_result *self, row_batch *batch)
{
    tenon_status status =
        batch->count ? run(self, batch, &self->difference, batch->times) : TENON_OK;

    batch->count = 0;
    return status;
}

static tenon_status project(watched_result *self, row_batch *batch, const void *row)
{
    if (row) batch->rows[batch->count++] = row;
    return batch->count < PROJECTED_TOGETHER ? TENON_OK : flush(self, batch);
}

static tenon_status project_relation(watched_result *self)
{
    const tenon_relation *relation =
        relation_of(connection_of(self->conn), self->source.relations[0]);
    row_batch batch = {.times = 1};
    tenon_cursor cursor;
    tenon_image image;

    tenon_seek(self->conn, &cursor, relation->first_index, NULL, 0, NULL, 0, false, 0);
    while (tenon_next_row(self->conn, &cursor, TENON_NOW, &image))
        TENON_TRY(project(self, &batch, image.row));
    TENON_TRY(transaction_outcome(connection_of(self->conn), TENON_OK));
    return flush(self, &batch);
}

static tenon_status project_changes(watched_result *self, const commit_note *note, int64_t times)
{
    row_batch batch;

    batch.count = 0;
    batch.times = times;
    for (const noted_change *change = note->changes; change < note->changes + note->count; change++)
        if (change->relation == self->source.relations[0])
            TENON_TRY(project(self, &batch, times < 0 ? change->before : change->after));
    return flush(self, &batch);
}

/* Replaces the kept rows with those of the snapshot. */
static tenon_status query_again(watched_result *self)
{
    if (!bag_merge(&self->difference, &self->rows, -1)) return no_memory(self);
    bag_clear(&self->rows);
    TENON_TRY(run(self, NULL, &self->rows, 1));
    return bag_merge(&self->difference, &self->rows, 1) ? TENON_OK : no_memory(self);
}

static tenon_status renew_source(watched_result *self)
{
    tenon_watched *source = &self->source;
    tenon_keeper *keeper = schema_keeper(tenon_db_of(self->conn));

    return source->renew ? source->renew(source, self->conn)
                         : keeper->watch(keeper, self->conn, self->name, source);
}

/* The hub keeps the versions of a note's commit, and of the moment before it. 0 stands for now. */
static tenon_status begin_as_of(watched_result *self, uint64_t stamp)
{
    connection *reader = connection_of(self->conn);
    const tenon_watched *source = &self->source;

    tenon_rollback(self->conn);
    TENON_TRY(transaction_start_reading(reader));
    if (stamp) self->conn->snapshot = stamp | TENON_DELETED;
    if (reader->schema.era->number + 1 != self->era &&
        (reader->schema.is_revised || source->program != reader->schema.program))
        TENON_TRY(renew_source(self));
    self->era = reader->schema.era->number + 1;
    return hub_reads(self->member, source->relations, source->relation_count) ? TENON_OK
                                                                              : TENON_RESTART;
}

tenon_status result_renew(watched_result *self)
{
    tenon_status status = begin_as_of(self, 0);

    tenon_rollback(self->conn);
    return status;
}

static tenon_status follow(watched_result *self, const commit_note *note)
{
    if (!self->source.project) return query_again(self);
    tenon_status status = project_changes(self, note, -1);
    if (status == TENON_OK) status = project_changes(self, note, 1);
    if (status == TENON_OK || !self->source.query) return status;

    bag_clear(&self->difference);
    TENON_TRY(run(self, NULL, &self->difference, 1));
    TENON_TRY(begin_as_of(self, note->stamp - 2));
    return run(self, NULL, &self->difference, -1);
}

tenon_status result_follow(watched_result *self, const commit_note *note)
{
    bag_clear(&self->difference);
    if (note->stamp <= self->stamp) return TENON_OK;
    self->stamp = note->stamp;
    tenon_status status = begin_as_of(self, note->stamp);
    if (status == TENON_OK) status = follow(self, note);
    tenon_rollback(self->conn);
    /* A change of schema has since rebuilt what it reads, which has no versions as old as this. */
    return status == TENON_SNAPSHOT_CONFLICT ? TENON_RESTART : status;
}

tenon_status result_start(watched_result *self)
{
    bag_clear(&self->difference);
    bag_clear(&self->rows);
    tenon_status status;

    while ((status = begin_as_of(self, 0)) == TENON_RESTART)
        if (!hub_read(tenon_db_of(self->conn), self->member, self->source.relations,
                      self->source.relation_count)) {
            status = no_memory(self);
            break;
        }
    self->stamp = self->conn->snapshot & ~TENON_DELETED;
    if (status == TENON_OK)
        status = !self->source.project ? query_again(self)
                 : self->source.query  ? run(self, NULL, &self->difference, 1)
                                       : project_relation(self);
    tenon_rollback(self->conn);
    return status;
}
