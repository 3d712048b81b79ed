/*
 * Keeps a SQLite FTS5 index of the notes in a Tenon database that another process owns.
 *
 * The index stores its position in the same SQLite transaction as the changes up to there, and the
 * cursor follows. So after any crash the index says where to go on, and the log is still there.
 */
#include "notes.h"

#include <ftw.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenon_feed.h>
#include <tenon_notify.h>

#define CURSOR "search"

enum { TEXTS = 3, COMMITS_TOGETHER = 1000 };

static const char *database;
static sqlite3 *search;
static sqlite3_stmt *put_note, *remove_note, *put_position;
static tenon_error error;

static void require(bool fine, const char *message)
{
    if (fine) return;
    fprintf(stderr, "indexer: %s\n", message);
    exit(EXIT_FAILURE);
}

static void check(tenon_status status)
{
    require(status == TENON_OK, error.message);
}

/* ---- The index ---- */

static void check_sqlite(int result)
{
    require(result == SQLITE_OK, sqlite3_errmsg(search));
}

static void execute(const char *sql)
{
    check_sqlite(sqlite3_exec(search, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(const char *sql)
{
    sqlite3_stmt *statement;

    check_sqlite(sqlite3_prepare_v2(search, sql, -1, &statement, NULL));
    return statement;
}

static void run(sqlite3_stmt *statement, int64_t first_parameter)
{
    check_sqlite(sqlite3_bind_int64(statement, 1, first_parameter));
    sqlite3_step(statement);
    check_sqlite(sqlite3_reset(statement));
}

static void open_index(const char *path)
{
    check_sqlite(sqlite3_open(path, &search));
    sqlite3_busy_timeout(search, 10000);
    execute("pragma journal_mode = wal; pragma synchronous = full;"
            "create virtual table if not exists note using fts5(folder, title, body);"
            "create table if not exists progress (position integer)");
    put_note = prepare("replace into note (rowid, folder, title, body) values (?, ?, ?, ?)");
    remove_note = prepare("delete from note where rowid = ?");
    put_position = prepare("replace into progress (rowid, position) values (1, ?)");
}

static void close_index(void)
{
    sqlite3_finalize(put_note);
    sqlite3_finalize(remove_note);
    sqlite3_finalize(put_position);
    check_sqlite(sqlite3_close(search));
}

static void bind_text(int number, const tenon_value *value)
{
    check_sqlite(sqlite3_bind_text64(put_note, 2 + number, value->null ? NULL : value->as.text.data,
                                     value->as.text.size, SQLITE_TRANSIENT, SQLITE_UTF8));
}

static bool read_position(uint64_t *position)
{
    sqlite3_stmt *query = prepare("select position from progress");
    bool found = sqlite3_step(query) == SQLITE_ROW;

    if (found) *position = (uint64_t)sqlite3_column_int64(query, 0);
    check_sqlite(sqlite3_finalize(query));
    return found;
}

/* ---- Starting from a snapshot ---- */

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void index_copy(const char *path)
{
    tenon_subscription *notes;
    tenon_db *copy;

    check(tenon_open(&notes_program, &(tenon_options){.path = path}, &copy, &error));
    check(tenon_subscribe(copy, "note", NULL, &notes, &error));
    const tenon_notification *all = tenon_subscription_next(notes, -1);
    require(!all->error, all->error ? all->error->message : "");

    execute("begin; delete from note");
    for (size_t i = 0; i < all->added_count; i++) {
        const tenon_value *row = all->added + i * all->column_count;

        for (int text = 0; text < TEXTS; text++) bind_text(text, &row[1 + text]);
        run(put_note, row[0].as.integer);
    }
    run(put_position, (int64_t)all->position);
    execute("commit");
    tenon_close(copy);
}

/* A backup that is taken after the cursor is made ends at or after the cursor's position. */
static void rebuild(void)
{
    char *copy = sqlite3_mprintf("%s-copy", sqlite3_db_filename(search, "main"));

    require(copy, "out of memory");
    execute("delete from progress");
    tenon_status dropped = tenon_feed_drop(database, CURSOR, &error);
    if (dropped != TENON_UNDEFINED_OBJECT) check(dropped);
    check(tenon_feed_create(database, CURSOR, 0, &error));
    nftw(copy, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    check(tenon_backup_directory(database, copy, &error));
    index_copy(copy);
    nftw(copy, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    sqlite3_free(copy);
    puts("rebuilt the index");
    fflush(stdout);
}

/* ---- Following the feed ---- */

static void apply(const tenon_feed_change *change)
{
    int text = 0;

    if (!change->fulltext || strcmp(change->table, "note") != 0) return;
    for (size_t i = 0; i < change->value_count; i++)
        if (change->values[i].fulltext) bind_text(text++, &change->values[i].value);
    run(change->operation == TENON_FEED_DELETE ? remove_note : put_note,
        change->key->value.as.integer);
}

/* Applies the commits that are ready, and gives the position of the last; or 0. */
static tenon_status apply_commits(tenon_feed *feed, int64_t timeout_ms, uint64_t *last)
{
    const tenon_feed_change *change;
    tenon_status status = TENON_OK;
    uint64_t position;

    *last = 0;
    for (int count = 0; count < COMMITS_TOGETHER; count++, *last = position) {
        status = tenon_feed_read(feed, count ? 0 : timeout_ms, &position, &error);
        if (!position) break;
        if (!count) execute("begin");
        for (check(tenon_feed_next(feed, &change, &error)); change;
             check(tenon_feed_next(feed, &change, &error)))
            apply(change);
    }
    if (!*last) return status;
    run(put_position, (int64_t)*last);
    execute("commit");
    return status;
}

static tenon_status follow(int64_t timeout_ms)
{
    uint64_t position;
    tenon_feed *feed;

    if (!read_position(&position)) return TENON_UNDEFINED_OBJECT;
    tenon_status status =
        tenon_feed_open_directory(&notes_program, database, CURSOR, &feed, &error);
    while (status == TENON_OK) {
        status = tenon_feed_advance(feed, position, &error);
        if (status == TENON_OK) status = apply_commits(feed, timeout_ms, &position);
        if (!position) break;
    }
    tenon_feed_close(feed);
    return status;
}

int main(int argc, char **argv)
{
    bool once = argc == 4 && strcmp(argv[3], "--once") == 0;
    tenon_status status;

    require(argc == 3 || once, "usage: indexer DATABASE INDEX [--once]");
    database = argv[1];
    open_index(argv[2]);
    /* The cursor is missing, or lost. */
    while ((status = follow(once ? 0 : -1)) == TENON_UNDEFINED_OBJECT ||
           status == TENON_OBJECT_NOT_IN_PREREQUISITE_STATE)
        rebuild();
    check(status);
    close_index();
    return EXIT_SUCCESS;
}
