/*
 * A subscription to a table or a view by its name. Its result is a filter and a projection of one
 * relation, for which the program has code already, so it needs no JIT. Once the schema has
 * changed, the JIT compiles a query for it instead.
 */
#include "runtime/base/memory/region.h"
#include "runtime/log/folder.h"
#include "runtime/mvcc/schema/schema.h"
#include "runtime/services/notify/hub.h"

typedef struct projection {
    tenon_watched face; /* first, so that a pointer to it is one to this */
    const tenon_program *program;
    const char *name;
    const tenon_view *view; /* NULL for a table */
    tenon_live_relation relations[2];
    tenon_live_code code;
} projection;

typedef struct named_wish {
    tenon_wish face; /* likewise */
    char name[];
} named_wish;

/* ---- Its code ---- */

static const projection *projection_of(const tenon_live *live)
{
    return instance_of(live)->state->context;
}

static tenon_status project_table(tenon_connection *conn, const tenon_relation *table,
                                  const void *row)
{
    tenon_value *values = tenon_scratch(conn, (table->shown_count + 1) * sizeof *values);

    if (!values) return TENON_OUT_OF_MEMORY;
    conn->result = (tenon_rows){values, 1};
    for (uint32_t i = 0; i < table->shown_count; i++) {
        tenon_type type = table->row.fields[i].type;
        tenon_value *value = &values[i];

        *value = row_get(&table->row.fields[i], row);
        if (type.kind == TENON_CHAR && type.precision && !value->null)
            TENON_TRY(tenon_text_pad_char(conn, value->as.text, type.precision, &value->as.text));
    }
    return TENON_OK;
}

static tenon_status project(tenon_connection *conn, tenon_live *live, const void *row, bool is_new)
{
    const projection *self = projection_of(live);
    const char *held = conn->held.free;

    if (self->view)
        TENON_TRY(self->program->project_view(
            conn, &(tenon_projection){&row, 1, (uint32_t)(self->view - self->program->views)}));
    else
        TENON_TRY(project_table(conn, self->relations[0].described, row));
    tenon_status status =
        conn->result.count ? tenon_live_yield(conn, live, conn->result.rows, is_new) : TENON_OK;

    conn->result = (tenon_rows){0};
    if (conn->held.free != held) region_rewind(&conn->held, conn->heap, held);
    return status;
}

static tenon_status project_all(tenon_connection *conn, tenon_live *live)
{
    tenon_cursor cursor;
    tenon_image image;

    tenon_seek(conn, &cursor, projection_of(live)->relations[0].described->first_index, NULL, 0,
               NULL, 0, false, 0);
    while (tenon_next_row(conn, &cursor, TENON_NOW, &image))
        TENON_THEN_FREE (conn, mark) TENON_TRY(project(conn, live, image.row, true));
    return TENON_OK;
}

static tenon_status enlist_nowhere(tenon_connection *conn, tenon_live *live)
{
    (void)conn, (void)live;
    return TENON_OK;
}

/* ---- As a tenon_watched ---- */

static tenon_status run(tenon_watched *face, tenon_connection *conn, tenon_live_task *task)
{
    (void)conn;
    return task->work(task, face->code);
}

static tenon_status renew(tenon_watched *face, tenon_connection *conn, tenon_watched **successor)
{
    const projection *self = (const projection *)face;

    if (tenon_program_of(conn) == self->program) return TENON_OK;
    tenon_keeper *keeper = schema_keeper(tenon_db_of(conn));

    return keeper->watch(keeper, conn, self->name, self->code.columns, self->code.column_count,
                         successor);
}

static void release(tenon_watched *face)
{
    platform_free(face);
}

static tenon_status watch(tenon_connection *conn, const tenon_view *view, uint32_t id,
                          tenon_watched **watched)
{
    static const tenon_live_delta delta = {0, NULL, project};
    static const tenon_live_scope scope = {NULL, enlist_nowhere};
    const tenon_program *program = tenon_program_of(conn);
    const tenon_relation *relation = &program->relations[id];
    projection *self = platform_alloc(sizeof *self);

    if (!self) return folder_no_memory(tenon_error_of(conn));
    *self = (projection){{view ? (const void *)view : relation, &self->code, run, renew, release},
                         program,
                         view ? view->name : relation->name,
                         view,
                         {{relation, .id = id}, {.deltas = &delta, .delta_count = 1}},
                         {.columns = view ? view->columns : relation->row.fields,
                          .column_count = view ? view->column_count : relation->shown_count,
                          .scopes = &scope,
                          .scope_count = 1,
                          .relations = self->relations,
                          .relation_count = 2,
                          .read_count = 1,
                          .query = project_all}};
    *watched = &self->face;
    return TENON_OK;
}

/* ---- The wish ---- */

static tenon_status resolve(tenon_wish *face, tenon_connection *conn, tenon_resolution *found)
{
    const char *name = ((const named_wish *)face)->name;
    const tenon_program *program = tenon_program_of(conn);

    if (program != tenon_db_of(conn)->schema.origin) {
        tenon_keeper *keeper = schema_keeper(tenon_db_of(conn));

        return keeper->watch(keeper, conn, name, found->columns, found->column_count,
                             &found->watched);
    }
    for (const tenon_view *view = program->views;
         view && view < program->views + program->view_count; view++)
        if (strcmp(view->name, name) == 0)
            return watch(conn, view, view->relation, &found->watched);
    for (uint32_t id = 0; id < program->relation_count; id++)
        if (program->relations[id].kind == TENON_RELATION_TABLE &&
            strcmp(program->relations[id].name, name) == 0)
            return watch(conn, NULL, id, &found->watched);
    return tenon_raise(conn, TENON_UNDEFINED_TABLE, "there is no table or view \"%s\"", name);
}

static void release_wish(tenon_wish *face)
{
    platform_free(face);
}

tenon_status tenon_subscribe(tenon_db *db, const char *name, const tenon_subscribe_options *options,
                             tenon_subscription **subscription, tenon_error *error)
{
    size_t size = name ? strlen(name) : 0;
    named_wish *wish = platform_alloc(sizeof *wish + size + 1);

    *subscription = NULL;
    if (!wish) return folder_no_memory(error);
    wish->face = (tenon_wish){resolve, NULL, release_wish};
    if (size) memcpy(wish->name, name, size + 1);
    return tenon_subscribe_to(db, &wish->face, options, subscription, error);
}
