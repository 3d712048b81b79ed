/* The JIT, the database and the connection that a test program opens, and SQL on them. */
#ifndef TESTS_JIT_EMBEDDED_H
#define TESTS_JIT_EMBEDDED_H

#include "jit/include/tenon_jit.h"
#include "tests/jit/scratch.h"

#define assert_ok(call) assert_int_equal(call, TENON_OK)

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;

static inline tenon_status attempt(const char *sql)
{
    return tenon_jit_query(jit, conn, sql, NULL, 0, NULL);
}

/* Fails the test if the statement fails. `result` may be NULL. */
static inline void query_on(tenon_connection *on, const char *sql, tenon_jit_result **result)
{
    if (tenon_jit_query(jit, on, sql, NULL, 0, result))
        fail_msg("%.300s: %s", sql, tenon_last_error(on)->message);
}

static inline void run_on(tenon_connection *on, const char *sql)
{
    query_on(on, sql, NULL);
}

static inline void run(const char *sql)
{
    run_on(conn, sql);
}

/* The integer or boolean in the first column of the first row. */
static inline int64_t ask_on(tenon_connection *on, const char *sql)
{
    tenon_jit_result *result;

    query_on(on, sql, &result);
    int64_t number = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return number;
}

static inline int64_t ask(const char *sql)
{
    return ask_on(conn, sql);
}

static inline void assert_holds(const char *sql)
{
    if (!ask(sql)) fail_msg("not true: %s", sql);
}

/* A small file of the scratch folder. Valid until the next call. */
static inline tenon_text read_scratch(const char *folder, const char *name)
{
    static char bytes[8192];
    FILE *in = fopen(in_scratch(folder, name), "r");

    assert_non_null(in);
    size_t size = fread(bytes, 1, sizeof bytes, in);
    assert_true(feof(in));
    fclose(in);
    return (tenon_text){bytes, size};
}

static inline void close_embedded(void)
{
    tenon_close(db);
    tenon_jit_close(jit);
    db = NULL;
    jit = NULL;
}

/* The teardown of a test that has a scratch folder. */
static inline int remove_embedded(void **state)
{
    close_embedded();
    return remove_scratch(state);
}

#endif
