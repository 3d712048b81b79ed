/*
 * A database in memory, with the dump's types, computes the expressions in its rows. For an insert
 * with `on conflict` it holds that table too, until a statement concerns anything else.
 */
#include "jit/io/dump/importer.h"

#include "compiler/parse/names.h"
#include "jit/io/base/drafts.h"

#include <string.h>

/* A lack of memory is no reason to leave a row out. */
static const char *cause_of(const importer *self, const tenon_error *error)
{
    if (error->status == TENON_OUT_OF_MEMORY) arena_run_out(self->memory);
    return arena_format(self->scratch, "%s", error->message);
}

static const char *run(importer *self, const char *sql)
{
    tenon_jit_result_free(self->computed);
    self->computed = NULL;
    return tenon_jit_query(self->jit, self->conn, sql, NULL, 0, &self->computed) == TENON_OK
               ? NULL
               : cause_of(self, tenon_last_error(self->conn));
}

static const char *computed_text(const importer *self, size_t row, size_t column)
{
    tenon_value value = tenon_jit_result_value(self->computed, row, column);

    return value.null ? NULL : arena_string(self->scratch, value.as.text.data, value.as.text.size);
}

/* ---- Starting and stopping ---- */

static catalog_column *bare_column(importer *self, const catalog_column *column)
{
    return ARENA_MAKE(self->scratch, catalog_column, column->name, .type = column->type,
                      .type_name = column->type_name, .generated = column->generated,
                      .not_null = column->not_null && !import_column(self, column)->has_null);
}

static catalog_table *bare_table(importer *self, const catalog_table *table)
{
    arena *memory = self->scratch;
    catalog_table *copy = ARENA_MAKE(memory, catalog_table, table->name, .postgresql_rules = true);

    LIST_EACH (column, table->columns) LIST_PUSH(memory, copy->columns, bare_column(self, column));
    LIST_EACH (index, table->indexes) {
        catalog_index *key = arena_copy(memory, index, sizeof *index);

        key->parts = (catalog_key_parts){0};
        LIST_EACH (part, index->parts) LIST_PUSH(memory, key->parts, part);
        if (key->kind != INDEX_PLAIN) LIST_PUSH(memory, copy->indexes, key);
    }
    return copy;
}

static const char *write_schema(importer *self, const dump_object *live, const char *path)
{
    arena *memory = self->scratch;
    catalog model = {.memory = memory};
    diagnostics found = {.memory = memory};
    buffer text = {.memory = memory};
    drafts output = {.task = self->task};

    LIST_EACH (declared, self->model->enums)
        LIST_PUSH(memory, model.enums, arena_copy(memory, declared, sizeof *declared));
    LIST_EACH (domain, self->model->domains)
        LIST_PUSH(memory, model.domains,
                  ARENA_MAKE(memory, catalog_domain, domain->name,
                             .value = bare_column(self, domain->value)));
    if (live) LIST_PUSH(memory, model.tables, bare_table(self, live->table));
    if (!catalog_validate(&model, &found)) return found.all.items[0]->message;
    catalog_print(&model, &text);
    return drafts_finish(&output, drafts_write(&output, path, buffer_string(&text)))
               ? NULL
               : "a draft cannot be written";
}

static void close_engine(importer *self)
{
    tenon_jit_result_free(self->computed);
    tenon_close(self->db);
    tenon_jit_close(self->jit);
    self->computed = NULL;
    self->conn = NULL;
    self->db = NULL;
    self->jit = NULL;
    self->live = NULL;
}

static const char *open_engine(importer *self, const dump_object *live)
{
    const char *path = import_draft(self, "engine", ".lua"),
               *cause = write_schema(self, live, path);
    tenon_jit_options options = {.mode = TENON_JIT_TCC};
    tenon_error error;

    if (cause) return cause;
    if (tenon_jit_open(&path, 1, &options, &self->jit, &error, NULL) != TENON_OK ||
        tenon_open(tenon_jit_program(self->jit), NULL, &self->db, &error) != TENON_OK)
        return cause_of(self, &error);
    if (tenon_connect(self->db, &self->conn) != TENON_OK) arena_run_out(self->memory);
    cause = run(self, "set postgresql_rules = on");
    if (cause || !self->zone) return cause;
    return run(self, arena_format(self->scratch, "set timezone = %s",
                                  sql_quote(self->scratch, self->zone, '\'')));
}

static const char *load_live(importer *self, dump_object *table)
{
    const char *path = import_draft(self, table->name, ".csv");

    if (!import_name_file(self, table)) return "a draft cannot be written";
    if (table->rows &&
        tenon_jit_load_csv(self->jit, self->conn, &path, 1, NULL, NULL) != TENON_OK) {
        import_take_back_file(self, table, true);
        return cause_of(self, tenon_last_error(self->conn));
    }
    self->live = table;
    return NULL;
}

static const char *start_engine(importer *self, dump_object *live)
{
    const char *cause = open_engine(self, live);

    if (!cause && live) cause = load_live(self, live);
    if (cause) close_engine(self);
    return cause;
}

static bool write_live_rows(importer *self, dump_object *table)
{
    const catalog_columns *columns = &table->table->columns;
    const char **fields = ARENA_ARRAY(self->scratch, const char *, columns->count);
    buffer query = {.memory = self->scratch};

    LIST_EACH (column, *columns)
        buffer_printf(&query, "%s%s::text", column_at ? ", " : "select ",
                      sql_quote_name(self->scratch, column->name.text));
    buffer_printf(&query, " from %s", sql_quote_name(self->scratch, table->name));
    const char *cause = run(self, buffer_string(&query));

    if (cause) return io_fail(self->task, TENON_FEATURE_NOT_SUPPORTED, "%s", cause);
    if (!import_take_back_file(self, table, false)) return false;
    for (size_t row = 0; row < tenon_jit_result_row_count(self->computed); row++) {
        for (size_t i = 0; i < columns->count; i++) fields[i] = computed_text(self, row, i);
        if (!import_write_row(self, table, fields)) return false;
    }
    return true;
}

bool import_stop_engine(importer *self)
{
    bool written = !self->live || write_live_rows(self, self->live);

    close_engine(self);
    return written;
}

/* ---- Its work ---- */

const char *import_compute(importer *self, data_type type, dump_cell *value)
{
    const char *cause = self->conn ? NULL : start_engine(self, NULL);
    type_kind kind = type_element(type).kind;

    /* A cast would cut a text that is too long, where an insert refuses it. */
    if (kind == TYPE_ENUM || type_is_text(type_element(type)))
        type = type_is_array(type) ? type_array_of(PLAIN_TYPE(TYPE_TEXT)) : PLAIN_TYPE(TYPE_TEXT);
    if (!cause)
        cause = run(self, arena_format(self->scratch, "select cast((%s) as %s)::text", value->text,
                                       type_name(self->scratch, type)));
    if (cause) return cause;
    value->text = computed_text(self, 0, 0);
    value->kind = value->text ? CELL_TEXT : CELL_NULL;
    return NULL;
}

const char *import_insert_live(importer *self, const dump_rows *rows, const char *const *fields)
{
    arena *memory = self->scratch;
    buffer sql = {.memory = memory};

    if (!self->live) {
        close_engine(self);
        const char *cause = start_engine(self, rows->table);

        if (cause) return cause;
    }
    buffer_printf(&sql, "insert into %s as %s values (", sql_quote_name(memory, rows->table->name),
                  sql_quote_name(memory, rows->alias));
    LIST_EACH (column, rows->table->table->columns)
        buffer_printf(&sql, "%s%s", column_at ? ", " : "",
                      column->generated.text ? "default"
                      : fields[column_at]    ? sql_quote(memory, fields[column_at], '\'')
                                             : "null");
    buffer_printf(&sql, ") %s", rows->on_conflict ? rows->on_conflict : "");
    return run(self, buffer_string(&sql));
}
