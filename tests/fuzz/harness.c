/* What the targets share: a scratch folder, databases, and the way to fail. */
#include "tests/fuzz/fuzz.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MEMORY_LIMIT_BYTES = 32 << 20 };

const fuzz_target fuzz_targets[] = {
    {"sql", fuzz_sql},
    {"dsl", fuzz_dsl},
    {"csv", fuzz_csv},
    {"dump", fuzz_dump},
    {"timeline", fuzz_timeline},
    {"storage", fuzz_storage},
    {"message", fuzz_message},
    {"regex", fuzz_regex},
    {"format", fuzz_format},
    {"json", fuzz_json},
    {"value", fuzz_value},
    {"numeric", fuzz_numeric},
    {"number_pattern", fuzz_number_pattern},
    {"time", fuzz_time},
    {"tzif", fuzz_tzif},
    {"protocol", fuzz_protocol},
    {"injection", fuzz_injection},
    {NULL, NULL},
};

static char scratch[PATH_MAX]; /* empty until the input needs it */

void fuzz_require(bool holds, const char *promise, const tenon_error *error)
{
    if (holds) return;
    fprintf(stderr, "broken promise: %s\n%s\n", promise, error ? error->message : "");
    abort();
}

bool fuzz_accepts(tenon_status status, const tenon_error *error)
{
    fuzz_require(status != TENON_INTERNAL_ERROR, "no input is an internal error", error);
    return status == TENON_OK;
}

const char *fuzz_path(const fuzz_input *input, const char *name)
{
    if (!*scratch) {
        const char *parent = getenv("TMPDIR");

        snprintf(scratch, sizeof scratch, "%s/tenon-fuzz-XXXXXX", parent ? parent : "/tmp");
        fuzz_require(mkdtemp(scratch), "there is a scratch folder", NULL);
    }
    return arena_format(input->memory, "%s/%s", scratch, name);
}

const char *fuzz_write(const fuzz_input *input, const char *name, const void *data, size_t size)
{
    const char *path = fuzz_path(input, name);
    FILE *file = fopen(path, "w");

    fuzz_require(file && fwrite(data, 1, size, file) == size && fclose(file) == 0,
                 "a scratch file can be written", NULL);
    return path;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

bool fuzz_run(const fuzz_target *target, const void *data, size_t size)
{
    char *text = calloc(size + 1, 1); /* not in the arena, so that a sanitizer sees its end */
    fuzz_input input = {text, size, arena_create()};

    fuzz_require(text && input.memory, "there is memory for the input", NULL);
    if (size) memcpy(text, data, size);
    bool accepted = target->run(&input);

    if (*scratch) nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    *scratch = '\0';
    arena_destroy(input.memory);
    free(text);
    return accepted;
}

tenon_jit *fuzz_compile(const char *path)
{
    tenon_jit_options options = {.mode = TENON_JIT_TCC, .allow_c = strstr(path, "tests/") == path};
    tenon_error error;
    tenon_jit *jit;

    setenv("XDG_CACHE_HOME", "/dev/null", 1); /* the user's cache is left alone */
    fuzz_require(tenon_jit_open(&path, 1, &options, &jit, &error, NULL) == TENON_OK,
                 "the target's own schema compiles", &error);
    return jit;
}

bool fuzz_open(fuzz_database *self, fuzz_opener *open, tenon_jit *jit, const char *path)
{
    tenon_options options = {
        .path = path, .durability = TENON_DURABILITY_OFF, .memory_limit_bytes = MEMORY_LIMIT_BYTES};
    tenon_error error;

    self->jit = jit;
    if (!fuzz_accepts(open(tenon_jit_program(jit), &options, &self->db, &error), &error))
        return false;
    fuzz_require(tenon_connect(self->db, &self->conn) == TENON_OK, "a database connects", NULL);
    return true;
}

static void format_values(const tenon_jit_result *result)
{
    char text[128];

    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++)
        for (size_t column = 0; column < tenon_jit_result_column_count(result); column++) {
            tenon_value value = tenon_jit_result_value(result, row, column);

            tenon_value_format(tenon_jit_result_column(result, column)->type, &value, text,
                               sizeof text);
        }
}

tenon_jit_statement *fuzz_prepare(tenon_jit *jit, const char *sql)
{
    tenon_jit_statement *statement;
    tenon_error error;

    fuzz_accepts(tenon_jit_prepare(jit, sql, &statement, &error, NULL), &error);
    return statement;
}

bool fuzz_execute(const fuzz_database *self, const tenon_jit_statement *statement)
{
    tenon_jit_result *result;
    tenon_status status = tenon_jit_execute(statement, self->conn, NULL, 0, &result);

    if (!fuzz_accepts(status, tenon_last_error(self->conn))) return false;
    if (tenon_jit_result_has_rows(result)) format_values(result);
    tenon_jit_result_free(result);
    return true;
}

static void prepare_laws(fuzz_laws *self)
{
    fuzz_require(self->count <= FUZZ_MOST_LAWS &&
                     fuzz_open(&self->database, tenon_open, fuzz_compile(FUZZ_SCHEMA), NULL),
                 "the database opens", NULL);
    for (size_t i = 0; i < self->count; i++) {
        self->statements[i] = fuzz_prepare(self->database.jit, self->texts[i]);
        fuzz_require(self->statements[i], self->texts[i], NULL);
    }
}

unsigned fuzz_check_laws(fuzz_laws *self, const fuzz_input *input)
{
    const char *newline = self->parameter_count > 1 ? memchr(input->text, '\n', input->size) : NULL;
    size_t size = newline ? (size_t)(newline - input->text) : input->size, rest = size + !!newline;
    tenon_value lines[] = {{.as.text = {input->text, size}},
                           {.as.text = {input->text + rest, input->size - rest}}};
    unsigned passed = 0;

    if (!self->database.db) prepare_laws(self);
    for (size_t i = 0; i < self->count; i++) {
        tenon_jit_result *result;
        tenon_status status = tenon_jit_execute(self->statements[i], self->database.conn, lines,
                                                self->parameter_count, &result);

        if (!fuzz_accepts(status, tenon_last_error(self->database.conn))) continue;
        fuzz_require(tenon_jit_result_value(result, 0, 0).as.integer, self->texts[i], NULL);
        tenon_jit_result_free(result);
        passed |= 1U << i;
    }
    return passed;
}

void fuzz_verify_and_close(const fuzz_database *self)
{
    tenon_rollback(self->conn);
    fuzz_require(tenon_verify(self->conn) == TENON_OK, "the database verifies",
                 tenon_last_error(self->conn));
    tenon_close(self->db);
}
