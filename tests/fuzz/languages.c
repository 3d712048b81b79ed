/* The targets for SQL, the DSL and timelines. TinyCC must accept the C of whatever is accepted. */
#include "catalog/base/source.h"
#include "cli/timeline/timeline.h"
#include "jit/api/table.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>

static const char *const first_rows[] = {
    ("insert into t values (default, 1, 2, 'añb', 'v', 'c', 1.25, -3.5, 0.1, true, '2024-02-29',"
     " '2024-02-29 12:00', '23:59', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '\\x00ff')"),
    "insert into t (a) values (null)",
    "insert into u values (1, 1, ''), (null, -32768, null)",
};

enum { FIRST_ROWS = COUNT_OF(first_rows), SCHEMA_BYTES = 4096 };

static const tenon_jit_options on_tinycc = {.mode = TENON_JIT_TCC};

/* A long series is slow by right, so what may have one is only compiled. */
static bool may_run(const fuzz_input *input)
{
    return !strcasestr(input->text, "series");
}

static void try_sql(const fuzz_database *base, const char *sql)
{
    tenon_jit_statement *statement = fuzz_prepare(base->jit, sql);

    if (statement) fuzz_execute(base, statement);
    tenon_jit_statement_free(statement);
}

static void require_verified(const fuzz_database *base)
{
    fuzz_require(tenon_verify(base->conn) == TENON_OK, "each view equals its query",
                 tenon_last_error(base->conn));
}

/* ---- SQL ---- */

static bool run_on_first_rows(tenon_jit *jit, const tenon_jit_statement *statement)
{
    static tenon_jit_statement *setup[FIRST_ROWS];
    fuzz_database base;

    fuzz_require(fuzz_open(&base, tenon_open, jit, NULL), "an empty database opens", NULL);
    for (size_t i = 0; i < FIRST_ROWS; i++) {
        if (!setup[i]) setup[i] = fuzz_prepare(jit, first_rows[i]);
        fuzz_require(setup[i] && fuzz_execute(&base, setup[i]), "the first rows go in", NULL);
    }
    bool accepted = fuzz_execute(&base, statement);
    fuzz_verify_and_close(&base);
    return accepted;
}

static const char *schema_with_view(const fuzz_input *input)
{
    static char schema[SCHEMA_BYTES];

    if (!*schema) {
        FILE *file = fopen(FUZZ_SCHEMA, "r");

        fuzz_require(file && fread(schema, 1, sizeof schema - 1, file), "there is a schema", NULL);
        fclose(file);
    }
    return arena_format(input->memory, "%s\nview 'fuzzed' [====[%s]====]", schema, input->text);
}

static void keep_as_view(const fuzz_input *input)
{
    fuzz_database base;
    tenon_error error;
    tenon_jit *jit;

    if (!fuzz_accepts(jit_open_text("view.lua", schema_with_view(input), &on_tinycc, &jit, &error),
                      &error))
        return;
    if (fuzz_open(&base, tenon_open, jit, NULL)) {
        for (size_t i = 0; i < FIRST_ROWS; i++) try_sql(&base, first_rows[i]);
        require_verified(&base);
        try_sql(&base, "update t set a = id, s = 'b', n = -n, o = not o");
        require_verified(&base);
        try_sql(&base, "delete from t where id = 1");
        fuzz_verify_and_close(&base);
    }
    tenon_jit_close(jit);
}

bool fuzz_sql(const fuzz_input *input)
{
    static tenon_jit *jit;

    if (!jit) jit = fuzz_compile(FUZZ_SCHEMA);
    tenon_jit_statement *statement = fuzz_prepare(jit, input->text);
    bool accepted = statement && (!may_run(input) || run_on_first_rows(jit, statement));

    if (statement) fuzz_templates(jit, input);
    if (accepted && may_run(input) && strcasestr(input->text, "from")) keep_as_view(input);
    tenon_jit_statement_free(statement);
    return accepted;
}

/* ---- The DSL ---- */

/* Different for each of a few `row`s, and equal between tables, so that keys and joins match. */
static const char *sample(arena *memory, const catalog_column *column, int row)
{
    type_kind kind = column->type.kind;

    if (column->rowversion) return "default";
    if (row == 0) return column->not_null && !column->identity ? "'0'" : "default";
    if (kind == TYPE_BOOLEAN) return row == 1 ? "true" : "false";
    if (kind == TYPE_TIME) return arena_format(memory, "'%d:00'", row);
    if (kind == TYPE_UUID) return arena_format(memory, "'%032d'", row);
    if (kind == TYPE_DATE || type_is_timestamp(column->type))
        return arena_format(memory, "'2024-01-%d'", row);
    return arena_format(memory, "'%d'", row);
}

static void fill_table(const fuzz_database *base, arena *memory, const catalog_table *table)
{
    for (int row = 0; row < 3; row++) {
        buffer sql = {.memory = memory};

        buffer_printf(&sql, "insert into %s values ", sql_quote_name(memory, table->name.text));
        LIST_EACH (column, table->columns)
            buffer_printf(&sql, "%s%s", column_at ? ", " : "(", sample(memory, column, row));
        try_sql(base, arena_format(memory, "%s)", buffer_string(&sql)));
    }
}

static void change_table(const fuzz_database *base, arena *memory, const catalog_table *table)
{
    const char *name = sql_quote_name(memory, table->name.text);
    const catalog_column *first = table->columns.items[0];
    const catalog_column *last = table->columns.items[table->columns.count - 1];
    const char *key = sql_quote_name(memory, first->name.text);

    try_sql(base, arena_format(memory, "update %s set %s = %s where %s = %s", name,
                               sql_quote_name(memory, last->name.text), sample(memory, last, 2),
                               key, sample(memory, first, 1)));
    try_sql(base, arena_format(memory, "delete from %s where %s = %s", name, key,
                               sample(memory, first, 2)));
}

/* With every argument zero or empty. */
static void call(const fuzz_database *base, const fuzz_input *input, const char *name)
{
    tenon_jit_statement *statement;
    tenon_error error;

    if (!fuzz_accepts(tenon_jit_prepare_call(base->jit, name, &statement, &error), &error)) return;
    size_t count = tenon_jit_parameter_count(statement);
    if (may_run(input))
        fuzz_accepts(tenon_jit_execute(statement, base->conn,
                                       ARENA_ARRAY(input->memory, tenon_value, count), count, NULL),
                     tenon_last_error(base->conn));
    tenon_jit_statement_free(statement);
}

/* A loop may declare thousands of things, of which a few stand for all. */
static void use_schema(const fuzz_database *base, const fuzz_input *input)
{
    enum { MOST_USED = 8 };
    const catalog *model = base->jit->schema.model;

    if (strcasestr(input->text, "loop")) return; /* a trigger's may never end */
    LIST_EACH (table, model->tables)
        if (table_at < MOST_USED) fill_table(base, input->memory, table);
    require_verified(base);
    LIST_EACH (procedure, model->procedures)
        if (procedure_at < MOST_USED) call(base, input, procedure->name.text);
    LIST_EACH (table, model->tables)
        if (table_at < MOST_USED) change_table(base, input->memory, table);
}

/* Only a file may have `sql`. But it could `include` any other, which a text cannot. */
static tenon_status open_schema(const fuzz_input *input, tenon_jit **jit, tenon_error *error)
{
    if (strstr(input->text, "include"))
        return jit_open_text("schema.lua", input->text, &on_tinycc, jit, error);
    const char *path = fuzz_write(input, "schema.lua", input->text, input->size);

    return tenon_jit_open(&path, 1, &on_tinycc, jit, error, NULL);
}

bool fuzz_dsl(const fuzz_input *input)
{
    fuzz_database base;
    tenon_error error;
    tenon_jit *jit;

    if (!fuzz_accepts(open_schema(input, &jit, &error), &error)) return false;
    bool opened = fuzz_open(&base, tenon_open, jit, NULL);
    if (opened) {
        use_schema(&base, input);
        fuzz_verify_and_close(&base);
    }
    tenon_jit_close(jit);
    return opened;
}

/* ---- Timelines ---- */

bool fuzz_timeline(const fuzz_input *input)
{
    diagnostics found = {.memory = input->memory};
    buffer report = {.memory = input->memory};
    const char *path = fuzz_write(input, "timeline.sql", input->text, input->size);
    const source_file *file = source_read(input->memory, path, (position){0}, &found);
    timelines all = {0};
    bool accepted = file && timelines_parse(&all, file, &found);

    diagnostics_render(&found, &report);
    fuzz_require(accepted || report.size, "a refusal gives its reason", NULL);
    if (!accepted) return false;
    LIST_EACH (line, all)
        LIST_EACH (step, line->steps) {
            fuzz_require(timeline_connection(line, step) < line->connections.count,
                         "each step has a connection", NULL);
            timeline_print_sql(stdout, step);
        }
    return true;
}
