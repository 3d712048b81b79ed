/* The targets for other programs' files: CSV and dumps. */
#include "cli/base/arguments.h"
#include "cli/load.h"
#include "tests/fuzz/fuzz.h"

bool fuzz_csv(const fuzz_input *input)
{
    static tenon_jit *jit;
    static tenon_jit_statement *all_rows;
    string_list paths = {0};
    fuzz_database base;

    if (!jit) {
        jit = fuzz_compile(FUZZ_SCHEMA);
        all_rows = fuzz_prepare(jit, "select * from t");
    }
    fuzz_require(fuzz_open(&base, tenon_open, jit, NULL), "an empty database opens", NULL);
    LIST_PUSH(input->memory, paths, fuzz_write(input, "t.csv", input->text, input->size));

    bool loaded = load_paths(input->memory, jit, base.conn, &paths, &(csv_options){0});
    fuzz_require(fuzz_execute(&base, all_rows) && (loaded || tenon_row_count(base.conn) == 0),
                 "a failed load leaves nothing", NULL);
    fuzz_verify_and_close(&base);
    return loaded;
}

bool fuzz_dump(const fuzz_input *input)
{
    cli_arguments given = {.memory = input->memory, .command = &cli_import};

    LIST_PUSH(input->memory, given.files, fuzz_write(input, "dump.sql", input->text, input->size));
    given.values[OPTION_OUTPUT] = fuzz_path(input, "imported");
    if (cli_import.run(&given) != CLI_DONE) return false;
    tenon_jit_close(fuzz_compile(fuzz_path(input, "imported/schema.lua")));
    return true;
}
