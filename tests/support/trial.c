#include "tests/support/trial.h"

#include "catalog/base/locale.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static uint64_t setting(const char *name, uint64_t usual)
{
    const char *text = getenv(name);

    return text ? strtoull(text, NULL, 10) : usual;
}

uint64_t trial_first_seed(void)
{
    return setting("TENON_FIRST_SEED", 1);
}

uint64_t trial_seed_count(uint64_t usual)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    usual = (usual + 3) / 4;
#endif
    return setting("TENON_SEEDS", usual);
}

void trial_fail(trial *self, const char *format, ...)
{
    va_list arguments;

    if (self->failed) return;
    self->failed = true;
    va_start(arguments, format);
    fprintf(stderr,
            "-- schema of seed %" PRIu64 "\n%s-- script\n%s-- seed %" PRIu64 " failed: %s\n",
            self->seed, buffer_string(&self->random->lua), buffer_string(&self->script), self->seed,
            arena_vformat(self->memory, format, arguments));
    va_end(arguments);
}

static tenon_status compile(trial *self, const tenon_jit_options *options, tenon_error *error)
{
    char path[] = "/tmp/tenon-trial-XXXXXX";
    int file = mkstemp(path);
    const buffer *lua = &self->random->lua;

    if (file < 0 || write(file, lua->data, lua->size) != (ssize_t)lua->size) abort();
    close(file);
    tenon_status status =
        tenon_jit_open(&(const char *){path}, 1, options, &self->jit, error, NULL);
    unlink(path);
    return status;
}

bool trial_open(trial *self, uint64_t seed, const tenon_jit_options *options)
{
    return trial_open_schema(self, seed, generator_create(seed), options);
}

bool trial_open_empty(trial *self, uint64_t seed)
{
    generator *random = generator_create(seed);

    random->lua = (buffer){.memory = random->memory};
    buffer_printf(&random->lua, "\n");
    return trial_open_schema(self, seed, random, &(tenon_jit_options){.mode = TENON_JIT_TCC});
}

bool trial_open_schema(trial *self, uint64_t seed, generator *random,
                       const tenon_jit_options *options)
{
    tenon_error error;

    *self = (trial){seed, random, random->memory, .script.memory = random->memory};
    if (compile(self, options, &error) == TENON_OK &&
        tenon_open(tenon_jit_program(self->jit), NULL, &self->db, &error) == TENON_OK)
        return true;
    /* A view may break its own unique key while the tables are empty. */
    if (error.status != TENON_UNIQUE_VIOLATION && !strstr(error.message, "its enclosing query") &&
        !strstr(error.message, "over 64 sources") && !strstr(error.message, "null padding") &&
        !strstr(error.message, "reads several tables"))
        trial_fail(self, "%s", error.message);
    return false;
}

void trial_close(trial *self)
{
    LIST_EACH (known, self->prepared) tenon_jit_statement_free(known.statement);
    tenon_close(self->db);
    tenon_jit_close(self->jit);
    generator_destroy(self->random);
}

void outcome_add_field(buffer *row, const char *value, tenon_kind kind)
{
    size_t size = value ? strlen(value) : 0, start = row->size;

    if (value && (kind == TENON_DECIMAL || kind == TENON_NUMERIC) && strchr(value, '.')) {
        while (value[size - 1] == '0') size--;
        size -= value[size - 1] == '.';
    }
    if (row->size) buffer_printf(row, ", ");
    if (value)
        buffer_printf(row, "'%.*s'", (int)size, value);
    else
        buffer_printf(row, "null");
    for (size_t i = start; kind == TENON_CITEXT && i < row->size; i++)
        row->data[i] = ascii_lower(row->data[i]);
}

static const char *row_text(arena *memory, const tenon_jit_result *result, size_t at)
{
    buffer row = {.memory = memory};

    for (size_t i = 0; i < tenon_jit_result_column_count(result); i++) {
        tenon_type type = tenon_jit_result_column(result, i)->type;
        tenon_value value = tenon_jit_result_value(result, at, i);
        size_t size = tenon_value_format(type, &value, NULL, 0) + 1;
        char *text = arena_alloc(memory, size);

        tenon_value_format(type, &value, text, size);
        outcome_add_field(&row, value.null ? NULL : text, type.kind);
    }
    return buffer_string(&row);
}

/* Frees `result`, which is NULL after a failure. */
static outcome outcome_of(arena *memory, tenon_connection *conn, tenon_jit_result *result)
{
    outcome done = {.sqlstate = "", .message = ""};

    if (!result) {
        done.sqlstate = tenon_last_error(conn)->sqlstate;
        done.message = arena_format(memory, "%s", tenon_last_error(conn)->message);
        return done;
    }
    done.row_count = tenon_jit_result_row_count(result);
    for (size_t at = 0; tenon_jit_result_has_rows(result) && at < done.row_count; at++)
        LIST_PUSH(memory, done.rows, row_text(memory, result, at));
    tenon_jit_result_free(result);
    return done;
}

outcome trial_run(const trial *self, arena *memory, tenon_connection *conn, const char *sql)
{
    tenon_jit_result *result = NULL;

    tenon_jit_query(self->jit, conn, sql, NULL, 0, &result);
    return outcome_of(memory, conn, result);
}

outcome trial_read(trial *self, tenon_connection *conn, const char *sql)
{
    tenon_jit_statement *statement = NULL;
    tenon_jit_result *result = NULL;

    LIST_EACH (known, self->prepared)
        if (strcmp(known.sql, sql) == 0) statement = known.statement;
    if (!statement) {
        if (tenon_jit_prepare(self->jit, sql, &statement, NULL, NULL) != TENON_OK)
            return trial_run(self, self->memory, conn, sql);
        LIST_PUSH(self->memory, self->prepared, (trial_prepared){sql, statement});
    }
    tenon_jit_execute(statement, conn, NULL, 0, &result);
    return outcome_of(self->memory, conn, result);
}

static int compare_rows(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

static const char *describe(arena *memory, outcome *done, bool ordered)
{
    buffer text = {.memory = memory};

    if (*done->sqlstate) return done->sqlstate;
    if (!ordered && done->rows.count)
        qsort(done->rows.items, done->rows.count, sizeof *done->rows.items, compare_rows);
    buffer_printf(&text, "%" PRIu64 " rows", done->row_count);
    LIST_EACH (row, done->rows) buffer_printf(&text, " (%s)", row);
    return buffer_string(&text);
}

void trial_expect(trial *self, const char *sql, outcome found, outcome expected, bool ordered)
{
    const char *one = describe(self->memory, &found, ordered);
    const char *other = describe(self->memory, &expected, ordered);

    if (strcmp(one, other) != 0)
        trial_fail(self, "%s\n--    found %s %s\n-- expected %s %s", sql, one, found.message, other,
                   expected.message);
}

void trial_check_views(trial *self, tenon_connection *conn)
{
    LIST_EACH (view, self->random->relations) {
        if (!view->query || view->assertion) continue;
        const char *sql = arena_format(self->memory, "select * from %s", view->name);
        outcome stored = trial_read(self, conn, sql);

        if (*stored.sqlstate) trial_fail(self, "%s: %s", sql, stored.message);
        trial_expect(self, sql, stored, trial_read(self, conn, view->query), false);
    }
}

void trial_verify(trial *self, tenon_connection *conn)
{
    if (tenon_verify(conn) != TENON_OK)
        trial_fail(self, "verifying: %s", tenon_last_error(conn)->message);
}
