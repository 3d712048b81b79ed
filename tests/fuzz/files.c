/* The targets for other programs' files: CSV and dumps. */
#include "jit/io/dump/import.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

bool fuzz_csv(const fuzz_input *input)
{
    static tenon_jit *jit;
    static tenon_jit_statement *all_rows;
    char *report;
    fuzz_database base;

    if (!jit) {
        jit = fuzz_compile(FUZZ_SCHEMA);
        all_rows = fuzz_prepare(jit, "select * from t");
    }
    fuzz_require(fuzz_open(&base, tenon_open, jit, NULL), "an empty database opens", NULL);
    const char *path = fuzz_write(input, "t.csv", input->text, input->size);

    bool loaded = tenon_jit_load_csv(jit, base.conn, &path, 1, NULL, &report) == TENON_OK;
    free(report);
    fuzz_require(fuzz_execute(&base, all_rows) && (loaded || tenon_row_count(base.conn) == 0),
                 "a failed load leaves nothing", NULL);
    fuzz_verify_and_close(&base);
    return loaded;
}

bool fuzz_dump(const fuzz_input *input)
{
    import_request request = {fuzz_write(input, "dump.sql", input->text, input->size),
                              .folder = fuzz_path(input, "imported")};
    io_task task = {0};
    bool imported = import_dump(&task, &request, &(import_totals){0});

    free(task.report);
    if (!imported) return false;
    tenon_jit_close(fuzz_compile(fuzz_path(input, "imported/schema.lua")));
    return true;
}
