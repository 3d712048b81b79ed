#include "bench/harness/sqlite.h"

#include <stdlib.h>

enum { STATEMENT_SLOTS = 256 };

struct lite {
    sqlite3 *handle;
    struct prepared {
        const char *sql;
        sqlite3_stmt *statement;
    } statements[STATEMENT_SLOTS];
    size_t statement_count;
    unsigned batch_size, batched;
    bool has_savepoint;
};

static _Noreturn void fail(sqlite3 *handle, const char *sql)
{
    bench_fail("SQLite: %s, in: %s", sqlite3_errmsg(handle), sql);
}

static lite *open_at(const char *path)
{
    /* These drop SQLite's mutexes. Only the first database's calls are needed, or heeded. */
    sqlite3_config(SQLITE_CONFIG_SINGLETHREAD);
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    lite *db = bench_alloc(1, sizeof *db);
    if (sqlite3_open(path, &db->handle) != SQLITE_OK) fail(db->handle, "open");
    /* Debian builds it with secure_delete on. */
    lite_script(db, "pragma secure_delete = off; pragma cache_size = -2000000;"
                    "pragma temp_store = memory; pragma locking_mode = exclusive;"
                    "pragma foreign_keys = on");
    return db;
}

lite *lite_open(const char *schema)
{
    lite *db = open_at(":memory:");
    lite_script(db, schema);
    return db;
}

lite *lite_move_to_file(lite *db, const char *path)
{
    lite_run(lite_text(lite_bind(db, "vacuum into ?", NULL, 0), 1, path));
    lite_close(db);
    lite *moved = open_at(path);
    lite_script(moved, "pragma journal_mode = wal; pragma synchronous = full");
    return moved;
}

void lite_close(lite *db)
{
    if (lite_scalar(lite_bind(db, "select count(*) from pragma_foreign_key_check", NULL, 0)))
        bench_fail("SQLite: a foreign key does not hold");
    for (size_t i = 0; i < STATEMENT_SLOTS; i++) sqlite3_finalize(db->statements[i].statement);
    sqlite3_close(db->handle);
    free(db);
}

void lite_script(lite *db, const char *sql)
{
    if (sqlite3_exec(db->handle, sql, NULL, NULL, NULL) != SQLITE_OK) fail(db->handle, sql);
}

static sqlite3_stmt *prepare(lite *db, const char *sql)
{
    size_t at = (bench_digest(0, (int64_t)(uintptr_t)sql) >> 32) % STATEMENT_SLOTS;
    while (db->statements[at].sql && db->statements[at].sql != sql) at = (at + 1) % STATEMENT_SLOTS;
    struct prepared *slot = &db->statements[at];
    if (slot->sql) return slot->statement;

    if (++db->statement_count == STATEMENT_SLOTS) bench_fail("SQLite: too many statements");
    slot->sql = sql;
    if (sqlite3_prepare_v3(db->handle, sql, -1, SQLITE_PREPARE_PERSISTENT, &slot->statement, NULL))
        fail(db->handle, sql);
    return slot->statement;
}

sqlite3_stmt *lite_bind(lite *db, const char *sql, const int64_t *numbers, size_t count)
{
    sqlite3_stmt *statement = prepare(db, sql);
    for (size_t i = 0; i < count; i++) sqlite3_bind_int64(statement, (int)i + 1, numbers[i]);
    return statement;
}

sqlite3_stmt *lite_text(sqlite3_stmt *statement, int parameter, const char *text)
{
    sqlite3_bind_text(statement, parameter, text, -1, SQLITE_STATIC);
    return statement;
}

bool lite_step(sqlite3_stmt *statement)
{
    int status = sqlite3_step(statement);
    if (status == SQLITE_ROW) return true;
    if (status != SQLITE_DONE) fail(sqlite3_db_handle(statement), sqlite3_sql(statement));
    sqlite3_reset(statement);
    return false;
}

sqlite3_stmt *lite_row(sqlite3_stmt *statement)
{
    if (!lite_step(statement)) bench_fail("SQLite: no row from: %s", sqlite3_sql(statement));
    return statement;
}

void lite_run(sqlite3_stmt *statement)
{
    if (lite_step(statement)) bench_fail("SQLite: a row from: %s", sqlite3_sql(statement));
}

void lite_do(lite *db, const char *sql)
{
    lite_run(prepare(db, sql));
}

void lite_batch(lite *db, unsigned size)
{
    if (db->batched) lite_do(db, "commit");
    db->batched = 0;
    db->batch_size = size;
}

void lite_begin(lite *db, bool may_roll_back)
{
    if (!db->batched) lite_do(db, "begin");
    db->has_savepoint = db->batch_size && may_roll_back;
    if (db->has_savepoint) lite_do(db, "savepoint one");
}

void lite_end(lite *db, bool commits)
{
    if (!db->batch_size) {
        lite_do(db, commits ? "commit" : "rollback");
        return;
    }
    if (!commits) lite_do(db, "rollback to one");
    if (db->has_savepoint) lite_do(db, "release one");
    if (++db->batched == db->batch_size) lite_batch(db, db->batch_size);
}

int64_t lite_scalar(sqlite3_stmt *statement)
{
    if (!lite_step(statement)) return 0;
    int64_t value = sqlite3_column_int64(statement, 0);
    sqlite3_reset(statement);
    return value;
}

const char *lite_column_text(sqlite3_stmt *statement, int column)
{
    return (const char *)sqlite3_column_text(statement, column);
}

uint64_t lite_digest(uint64_t digest, sqlite3_stmt *statement, int count)
{
    for (int i = 0; i < count; i++) {
        sqlite3_value *value = sqlite3_column_value(statement, i);
        if (sqlite3_value_type(value) == SQLITE_TEXT) {
            const char *text = sqlite3_value_blob(value); /* spares it a closing NUL */
            digest = bench_digest_text(digest, text, (size_t)sqlite3_value_bytes(value));
        } else {
            digest = bench_digest(digest, sqlite3_value_int64(value));
        }
    }
    return digest;
}

uint64_t lite_digest_query(lite *db, const char *sql)
{
    sqlite3_stmt *statement = lite_row(prepare(db, sql));
    uint64_t digest = lite_digest(0, statement, sqlite3_column_count(statement));
    sqlite3_reset(statement);
    return digest;
}
