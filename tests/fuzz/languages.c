/* The targets for SQL, the DSL and timelines. TinyCC must accept the C of whatever is accepted. */
#include "catalog/source.h"
#include "cli/timeline.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static const char *const first_rows[] = {
    ("insert into t values (default, 1, 2, 'añb', 'v', 'c', 1.25, -3.5, 0.1, true, '2024-02-29',"
     " '2024-02-29 12:00', '23:59', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '\\x00ff')"),
    "insert into t (a) values (null)",
    "insert into u values (1, 1, ''), (null, -32768, null)",
};

static bool run_on_first_rows(tenon_jit *jit, const tenon_jit_statement *statement)
{
    static tenon_jit_statement *setup[sizeof first_rows / sizeof *first_rows];
    fuzz_database base;

    fuzz_require(fuzz_open(&base, tenon_open, jit, NULL), "an empty database opens", NULL);
    for (size_t i = 0; i < sizeof first_rows / sizeof *first_rows; i++) {
        if (!setup[i]) setup[i] = fuzz_prepare(jit, first_rows[i]);
        fuzz_require(setup[i] && fuzz_execute(&base, setup[i]), "the first rows go in", NULL);
    }
    bool accepted = fuzz_execute(&base, statement);
    fuzz_verify_and_close(&base);
    return accepted;
}

bool fuzz_sql(const fuzz_input *input)
{
    static tenon_jit *jit;

    if (!jit) jit = fuzz_compile("tests/fuzz/schema.lua");
    tenon_jit_statement *statement = fuzz_prepare(jit, input->text);
    /* A long series is slow by right, so such a statement is only compiled. */
    bool accepted =
        statement && (strcasestr(input->text, "series") || run_on_first_rows(jit, statement));

    tenon_jit_statement_free(statement);
    return accepted;
}

static void try_sql(const fuzz_database *base, const char *sql)
{
    tenon_jit_statement *statement = fuzz_prepare(base->jit, sql);

    if (statement) fuzz_execute(base, statement);
    tenon_jit_statement_free(statement);
}

static const char *quoted_name(arena *memory, const char *name)
{
    buffer quoted = {.memory = memory};

    for (; *name; name++) buffer_printf(&quoted, *name == '"' ? "\"%c" : "%c", *name);
    return arena_format(memory, "\"%s\"", buffer_string(&quoted));
}

static void use_schema(const fuzz_database *base, arena *memory)
{
    const catalog *model = base->jit->schema.model;
    tenon_jit_statement *call;
    tenon_error error;

    LIST_EACH (table, model->tables) {
        const char *name = quoted_name(memory, table->name.text);

        try_sql(base, arena_format(memory, "insert into %s default values", name));
        try_sql(base, arena_format(memory, "delete from %s", name));
    }
    LIST_EACH (procedure, model->procedures) {
        fuzz_accepts(tenon_jit_prepare_call(base->jit, procedure->name.text, &call, &error),
                     &error);
        tenon_jit_statement_free(call);
    }
}

bool fuzz_dsl(const fuzz_input *input)
{
    tenon_jit_options options = {.mode = TENON_JIT_TCC};
    fuzz_database base;
    tenon_error error;
    tenon_jit *jit;

    if (!fuzz_accepts(jit_open_text("schema.lua", input->text, &options, &jit, &error), &error))
        return false;
    bool opened = fuzz_open(&base, tenon_open, jit, NULL);
    if (opened) {
        use_schema(&base, input->memory);
        fuzz_verify_and_close(&base);
    }
    tenon_jit_close(jit);
    return opened;
}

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
