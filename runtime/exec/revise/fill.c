/*
 * The first pass of a build, over the rows of one snapshot. Nobody else can reach what it makes, so
 * each row is *settled* at once: it gets a stamp that every snapshot has, and leaves the list of
 * writes. Undoing the revision drops its relation whole.
 */
#include "runtime/exec/revise/build.h"

#include "runtime/exec/view/view.h"
#include "runtime/mvcc/version/index.h"

enum { CHECKED_TOGETHER = 1024 };

static void seek_rows(connection *self, uint32_t relation, tenon_cursor *cursor)
{
    index_seek_all(self, cursor, relation_of(self, relation)->first_index);
}

/* ---- How old a snapshot can use what is built ---- */

static void note_record(build *work, const tenon_record *record)
{
    connection *self = work->self;

    for (const tenon_version *version = tenon_head(record); version;) {
        uint64_t stamp = version_stamp(self, version);

        work->has_own_writes |= tenon_is_own(&self->hot, stamp, TENON_NOW);
        if (stamp <= self->hot.snapshot) {
            if (stamp > work->newest) work->newest = stamp;
            return;
        }
        version = stamp == STAMP_UNDONE ? tenon_head(record) : tenon_older(version);
    }
}

/* A row that is no longer listed was gone before any snapshot that there is. */
tenon_status build_note_newest(build *work)
{
    connection *self = work->self;
    tenon_record *records[TENON_CURSOR_BATCH];

    for (uint32_t id = 0; id < work->id_limit; id++) {
        if (!work->inputs[id]) continue;
        const stored_index *identity = index_of(self, relation_of(self, id)->first_index);
        tenon_stretch stretch = {0};

        if (identity->built_at > work->newest) work->newest = identity->built_at;
        work->has_own_writes |= identity->has_own_writes;
        for (size_t count;
             (count = records_next(&stored_in(self, id)->records, &stretch, records));) {
            TENON_TRY(tenon_poll(&self->hot));
            for (size_t i = 0; i < count; i++) note_record(work, records[i]);
        }
    }
    return TENON_OK;
}

/* ---- Tables ---- */

tenon_status build_convert(build *work, uint32_t relation, tenon_record *record, const void *row)
{
    tenon_connection *conn = &work->self->hot;
    bool added;

    TENON_TRY(build_serve(work, TENON_TASK_CONVERT, &(tenon_conversion){relation, row}));
    if (!work->is_online) return TENON_OK;
    tenon_record **copy = tenon_spool_put(conn, &work->copies, &(uint64_t){(uintptr_t)record}, 1,
                                          sizeof(tenon_record *), &added);

    if (copy) *copy = conn->writes[conn->write_count - 1].record;
    return copy ? TENON_OK : TENON_OUT_OF_MEMORY;
}

tenon_status build_check_keys(connection *self, size_t start)
{
    for (size_t at = start; at < self->hot.write_count; at++) {
        const tenon_write *write = &self->hot.writes[at];
        const tenon_relation *table = relation_of(self, write->relation);

        for (uint32_t i = 0; write->contested && i < table->index_count; i++)
            TENON_TRY(
                rebuild_check_unique(self, index_of(self, table->indexes[i].id), write->version));
    }
    return TENON_OK;
}

static tenon_status convert_table(build *work, const tenon_relation_change *change)
{
    connection *self = work->self;
    size_t start = self->hot.write_count;
    tenon_cursor cursor;
    tenon_image image;

    seek_rows(self, change->former, &cursor);
    while (tenon_next_row(&self->hot, &cursor, TENON_NOW, &image)) {
        TENON_THEN_FREE (&self->hot, mark) {
            TENON_TRY(build_convert(work, change->id, image.record, image.row));
            TENON_TRY(build_check_keys(self, start));
        }
        transaction_settle_writes(self, start);
        rebuild_count_row(self);
    }
    return tenon_poll(&self->hot);
}

static tenon_status fill_indexes(connection *self, const relation_edition *edition, uint64_t bits)
{
    for (uint32_t i = 0; i < edition->declared.index_count; i++)
        if (edition->indexes[i].bit & bits)
            TENON_TRY(rebuild_fill_index(self, &edition->indexes[i]));
    return TENON_OK;
}

tenon_status build_tables(build *work)
{
    for (size_t at = 0; at < work->revision->relation_count; at++) {
        const tenon_relation_change *change = &work->revision->relations[at];

        TENON_TRY(build_converts(change) ? convert_table(work, change)
                                         : fill_indexes(work->self, work->stage->relations[at],
                                                        build_new_indexes(work, at)));
    }
    return TENON_OK;
}

/* ---- Views ---- */

typedef struct filling {
    tenon_fill fill; /* first, so that a pointer to it is one to this */
    build *work;
} filling;

static tenon_status serve_fill(tenon_connection *conn, const void *arguments)
{
    (void)conn;
    return build_serve(((const filling *)arguments)->work, TENON_TASK_FILL, arguments);
}

tenon_status build_views(build *work)
{
    for (size_t at = 0; at < work->revision->relation_count; at++) {
        const relation_edition *edition = work->stage->relations[at];
        filling request = {{edition->links.id, NULL}, work};

        if (!build_fills(work, at)) continue;
        TENON_TRY(rebuild_fill_view(work->self, &request.fill, serve_fill));
        TENON_TRY(
            fill_indexes(work->self, edition, edition->all_indexes & ~edition->indexes[0].bit));
    }
    return TENON_OK;
}

tenon_status build_check_assertions(build *work)
{
    for (size_t at = 0; at < work->revision->relation_count; at++)
        if (build_fills(work, at))
            TENON_TRY(view_require_empty(work->self, &work->stage->relations[at]->declared));
    return TENON_OK;
}

/* ---- Checks and foreign keys ---- */

/* Has the cursor's next few rows checked as if they had just been inserted. */
static tenon_status check_some(build *work, uint32_t table, tenon_cursor *cursor, bool *has_more)
{
    connection *self = work->self;
    tenon_status status = TENON_OK;
    tenon_image image;
    standins set;

    standins_begin(self, &set);
    for (size_t count = 0; status == TENON_OK && count < CHECKED_TOGETHER &&
                           (*has_more = tenon_next_row(&self->hot, cursor, TENON_NOW, &image));
         count++) {
        status = standins_add(self, &set, table, NULL, NULL, image.row);
        rebuild_count_row(self);
    }
    if (status == TENON_OK && self->hot.write_count > set.start)
        TENON_THEN_FREE (&self->hot, mark) status = build_serve(work, TENON_TASK_CHECK, &set.start);
    return standins_end(self, &set, status);
}

tenon_status build_check_rows(build *work)
{
    const tenon_ids *checked = &work->revision->checked;

    for (size_t i = 0; i < checked->count; i++) {
        tenon_cursor cursor;

        seek_rows(work->self, checked->items[i], &cursor);
        for (bool has_more = true; has_more;)
            TENON_TRY(check_some(work, checked->items[i], &cursor, &has_more));
    }
    return TENON_OK;
}
