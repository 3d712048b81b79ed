/*
 * The fuzz targets. Each takes any bytes, may refuse them, and aborts if a promise is broken.
 * libFuzzer drives them through driver.c, and replay_test.c runs them on the files in seeds/.
 */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "jit/api/jit.h"

typedef struct fuzz_input {
    const char *text; /* a NUL follows it */
    size_t size;
    arena *memory; /* lasts for this input */
} fuzz_input;

typedef struct fuzz_target {
    const char *name;
    bool (*run)(const fuzz_input *input); /* whether the input was accepted */
} fuzz_target;

extern const fuzz_target fuzz_targets[]; /* up to a NULL name */

bool fuzz_run(const fuzz_target *target, const void *data, size_t size);

bool fuzz_sql(const fuzz_input *input), fuzz_dsl(const fuzz_input *input);
bool fuzz_csv(const fuzz_input *input), fuzz_dump(const fuzz_input *input);
bool fuzz_timeline(const fuzz_input *input), fuzz_storage(const fuzz_input *input);
bool fuzz_message(const fuzz_input *input), fuzz_json(const fuzz_input *input);
bool fuzz_regex(const fuzz_input *input), fuzz_format(const fuzz_input *input);
bool fuzz_numeric(const fuzz_input *input), fuzz_number_pattern(const fuzz_input *input);
bool fuzz_value(const fuzz_input *input), fuzz_protocol(const fuzz_input *input);
bool fuzz_time(const fuzz_input *input), fuzz_tzif(const fuzz_input *input);
bool fuzz_injection(const fuzz_input *input);

/* ---- For the targets ---- */

#define FUZZ_SCHEMA "tests/fuzz/schema.lua"

/* Aborts, with `error`'s message if there is one, unless `holds`. */
void fuzz_require(bool holds, const char *promise, const tenon_error *error);

/* Whether `status` is TENON_OK. No input excuses an internal error. */
bool fuzz_accepts(tenon_status status, const tenon_error *error);

/* A path in a folder that is emptied after each input. */
const char *fuzz_path(const fuzz_input *input, const char *name);
const char *fuzz_write(const fuzz_input *input, const char *name, const void *data, size_t size);

tenon_jit *fuzz_compile(const char *path); /* on TinyCC; only a file in tests/ may have C */

typedef struct fuzz_database {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
} fuzz_database;

typedef tenon_status fuzz_opener(const tenon_program *program, const tenon_options *options,
                                 tenon_db **db, tenon_error *error);

/* Under a memory limit. `path` may be NULL. After a success, the caller closes `db`. */
bool fuzz_open(fuzz_database *self, fuzz_opener *open, tenon_jit *jit, const char *path);

tenon_jit_statement *fuzz_prepare(tenon_jit *jit, const char *sql); /* NULL if it is refused */

/* Runs `statement`, and formats each value of its result. */
bool fuzz_execute(const fuzz_database *self, const tenon_jit_statement *statement);

enum { FUZZ_MOST_LAWS = 8 };

/* Statements that each give true unless they fail. The rest is filled in at their first use. */
typedef struct fuzz_laws {
    const char *const *texts;
    size_t count;
    size_t parameter_count; /* 1 for the whole input; 2 for its first line, and the rest */
    fuzz_database database;
    tenon_jit_statement *statements[FUZZ_MOST_LAWS];
} fuzz_laws;

/* Returns a bit for each statement that has not failed. */
unsigned fuzz_check_laws(fuzz_laws *self, const fuzz_input *input);

/* Varies the literals of an input that has been prepared once, so that templates serve it. */
void fuzz_templates(tenon_jit *jit, const fuzz_input *input);

void fuzz_verify_and_close(const fuzz_database *self);

#endif
