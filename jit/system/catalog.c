/*
 * pg_catalog and information_schema for one version of the schema: its directory, and each table's
 * rows from when a statement first reads it. Generated code comes in through the functions that
 * compiler/functions/system.h lists.
 */
#include "compiler/plan/program.h"
#include "jit/api/host.h"
#include "jit/api/jit.h"
#include "jit/schema/access.h"
#include "jit/system/rows.h"

#include <assert.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/scratch.h>

typedef struct system_catalog {
    version_annex annex; /* first, so that a pointer to it is one to this */
    version_access access;
    const jit_version *version;
    system_directory directory;
    pthread_mutex_t lock; /* for the tables */
    struct {
        system_rows rows;
        bool is_known;
    } tables[SYSTEM_TABLE_COUNT];
} system_catalog;

static tenon_status no_memory(tenon_connection *conn)
{
    return tenon_raise(conn, TENON_OUT_OF_MEMORY,
                       "out of memory while reading the system catalogs");
}

static void free_rows(system_rows *rows)
{
    arena_destroy(rows->memory);
    free(rows->cells);
}

static void destroy(version_annex *annex)
{
    system_catalog *self = (system_catalog *)annex;

    for (size_t i = 0; i < SYSTEM_TABLE_COUNT; i++) free_rows(&self->tables[i].rows);
    pthread_mutex_destroy(&self->lock);
    arena_destroy(self->directory.memory);
    free(self);
}

static tenon_status fill_directory(void *directory, diagnostics *found, tenon_error *error)
{
    (void)found, (void)error;
    directory_add_all(directory);
    return TENON_OK;
}

static system_catalog *create(const jit_version *version, const sql_schema *bound)
{
    system_catalog *self = calloc(1, sizeof *self);

    if (!self) return NULL;
    self->annex.destroy = destroy;
    pthread_mutex_init(&self->lock, NULL);
    self->access = version_access_of(version);
    self->directory =
        (system_directory){arena_create(), bound, bound->model, .access = &self->access.source};
    if (self->directory.memory && jit_run_job(self->directory.memory, fill_directory,
                                              &self->directory, NULL, NULL) == TENON_OK)
        return self;
    destroy(&self->annex);
    return NULL;
}

/* Threads that race each make one, and all keep the first. NULL after raising an error. */
static system_catalog *catalog_of(tenon_connection *conn)
{
    const tenon_jit *jit = (const tenon_jit *)atomic_load(tenon_origin_of(conn)->keeper);

    if (!jit) {
        tenon_raise(conn, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the system catalogs need the JIT that was first attached to this program");
        return NULL;
    }
    jit_version *version = (jit_version *)jit_version_on(jit, conn);
    version_annex *known = atomic_load(&version->system_catalog);

    if (known) return (system_catalog *)known;
    const jit_schema *schema = jit_version_schema(version);
    system_catalog *made = schema ? create(version, schema->planned->plan->bound) : NULL;

    if (made) made->version = version;
    if (!made) no_memory(conn);
    if (!made || atomic_compare_exchange_strong(&version->system_catalog, &known, &made->annex))
        return made;
    destroy(&made->annex);
    return (system_catalog *)known;
}

uint32_t tenon_host_type_oid(tenon_connection *conn, tenon_type type)
{
    data_type wanted = jit_data_type(type);

    if (type_element(wanted).kind != TYPE_ENUM) return type_oid(wanted);
    const system_catalog *self = catalog_of(conn);

    if (!self) return 0;
    LIST_EACH (declared, self->directory.model->enums) {
        if (catalog_enum_type(declared).precision != type.precision) continue;
        wanted.labelled = &declared->labelled;
        return directory_type(&self->directory, wanted)->oid;
    }
    return 0;
}

tenon_kind tenon_host_declared_kind(tenon_connection *conn, uint32_t oid)
{
    const system_catalog *self = oid >= FIRST_DECLARED_OID ? catalog_of(conn) : NULL;
    const system_object *type = self ? directory_at(&self->directory, oid) : NULL;

    return type && type->class == CLASS_TYPE ? (tenon_kind)type->type.kind : 0;
}

/* ---- Calls ---- */

tenon_value system_text(const char *text)
{
    return text ? (tenon_value){.as.text = {text, strlen(text)}} : SYSTEM_NULL;
}

tenon_value system_letter(char letter)
{
    static const char letters[] = " abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

    return (tenon_value){.as.text = {strchr(letters, letter), letter != 0}};
}

typedef struct call_run {
    system_call call;
    system_function *function;
    const tenon_value *arguments;
    tenon_value result;
} call_run;

static void run_function(void *context)
{
    call_run *run = context;

    run->result = run->function(&run->call, run->arguments);
}

static tenon_status run_as_job(void *context, diagnostics *found, tenon_error *error)
{
    (void)found, (void)error;
    run_function(context);
    return TENON_OK;
}

static tenon_status keep_result(tenon_connection *conn, tenon_value *result)
{
    tenon_text text = result->as.text;
    char *kept = tenon_scratch(conn, text.size + 1);

    if (!kept) return TENON_OUT_OF_MEMORY;
    if (result->null) text = TENON_STRING("");
    result->as.text = (tenon_text){memcpy(kept, text.data, text.size), text.size};
    return TENON_OK;
}

tenon_status system_run(tenon_connection *conn, system_function *function, unsigned needs,
                        const tenon_value *arguments, tenon_value *result)
{
    system_catalog *self = catalog_of(conn);

    if (!self) return tenon_error_of(conn)->status;
    diagnostics found = {.memory = arena_create()};

    if (!found.memory) return no_memory(conn);
    call_run run = {
        {conn, &self->directory, found.memory, &found, self->version}, function, arguments, {0}};
    bool finished = needs & PARSES
                        ? jit_run_job(found.memory, run_as_job, &run, NULL, NULL) == TENON_OK
                        : arena_guard(found.memory, run_function, &run);
    tenon_status status = finished ? TENON_OK : no_memory(conn);

    if (finished && found.error_count)
        status = tenon_raise(conn, tenon_status_from_sqlstate(found.all.items[0]->sqlstate), "%s",
                             found.all.items[0]->message);
    *result = run.result;
    if (status == TENON_OK && needs & RETURNS_TEXT) status = keep_result(conn, result);
    arena_destroy(found.memory);
    return status;
}

/* ---- Tables ---- */

void system_add_row(system_rows *rows, const tenon_value *cells, size_t count)
{
    assert(count == rows->width);
    if (rows->count + count > rows->capacity) {
        size_t capacity = rows->capacity + rows->capacity / 2 + 16 * count;
        tenon_value *larger = realloc(rows->cells, capacity * sizeof *larger);

        if (!larger) arena_run_out(rows->memory);
        rows->cells = larger;
        rows->capacity = capacity;
    }
    for (size_t i = 0; i < count; i++) {
        tenon_value *cell = &rows->cells[rows->count++];

        *cell = cells[i];
        if (cell->null) cell->as.text = TENON_STRING(""); /* generated code may still read it */
    }
}

tenon_value system_numeral(system_rows *rows, int64_t number)
{
    return system_text(arena_format(rows->memory, "%" PRId64, number));
}

static void add_visited(void *context)
{
    const system_visitor *self = context;

    self->add(self->rows, self->item);
}

void system_visit(system_visitor *self, const void *item)
{
    self->item = item;
    self->has_failed |= !arena_guard(self->rows->memory, add_visited, self);
}

void system_end_visits(const system_visitor *self, tenon_status listed)
{
    if (listed != TENON_OK || self->has_failed) arena_run_out(self->rows->memory);
}

typedef struct table_work {
    const system_table *table;
    system_rows rows;
} table_work;

static void list_rows(void *context)
{
    table_work *work = context;
    const system_table *table = work->table;

    if (table->fill) {
        table->fill(&work->rows);
        return;
    }
    LIST_EACH (object, work->rows.call->directory->objects)
        if (!table->class || object->class == table->class) table->list(&work->rows, object);
}

/* Its one argument points to the work. The cells' texts outlast the call's own arena. */
static tenon_value compute_table(system_call *call, const tenon_value *arguments)
{
    table_work *work = (table_work *)arguments->as.rows.values;

    work->rows.call = call;
    if (!arena_guard(work->rows.memory, list_rows, work)) arena_run_out(call->memory);
    return SYSTEM_NULL;
}

static tenon_status make_rows(tenon_connection *conn, const system_table *table, size_t width,
                              system_rows *rows)
{
    table_work work = {table, {.memory = arena_create(), .width = width}};
    tenon_value argument = {.as.rows.values = (const void *)&work}, ignored;
    tenon_status status = work.rows.memory
                              ? system_run(conn, compute_table, PARSES, &argument, &ignored)
                              : no_memory(conn);

    if (status == TENON_OK)
        *rows = work.rows;
    else
        free_rows(&work.rows);
    return status;
}

static tenon_text bytes_of(const system_rows *rows)
{
    return (tenon_text){(const char *)rows->cells, rows->count * sizeof *rows->cells};
}

/* Such a table has only texts. They are copied to the statement's memory. */
static tenon_status session_rows(tenon_connection *conn, const system_table *table, size_t width,
                                 tenon_text *result)
{
    system_rows rows;

    TENON_TRY(make_rows(conn, table, width, &rows));
    tenon_value *cells = tenon_scratch(conn, (rows.count + 1) * sizeof *cells);
    tenon_status status = cells ? TENON_OK : TENON_OUT_OF_MEMORY;

    for (size_t i = 0; i < rows.count && status == TENON_OK; i++) {
        cells[i] = rows.cells[i];
        status = keep_result(conn, &cells[i]);
    }
    *result = (tenon_text){(const char *)cells, rows.count * sizeof *cells};
    free_rows(&rows);
    return status;
}

tenon_status tenon_system_rows(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    size_t place = 0, width = (size_t)arguments[1].as.integer;
    tenon_status status = TENON_OK;

    result->as.text = TENON_STRING("");
    while (system_tables[place].oid != arguments[0].as.integer)
        if (++place == SYSTEM_TABLE_COUNT) return TENON_OK;
    if (system_tables[place].is_session)
        return session_rows(conn, &system_tables[place], width, &result->as.text);
    system_catalog *self = catalog_of(conn);

    if (!self) return tenon_error_of(conn)->status;
    pthread_mutex_lock(&self->lock);
    if (!self->tables[place].is_known)
        status = make_rows(conn, &system_tables[place], width, &self->tables[place].rows);
    self->tables[place].is_known = status == TENON_OK;
    pthread_mutex_unlock(&self->lock);
    if (status == TENON_OK) result->as.text = bytes_of(&self->tables[place].rows);
    return status;
}
