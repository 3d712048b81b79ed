/* `show`: settings and the database's activity, as routines that return rows. */
#include "jit/api/statement.h"

#include "catalog/base/locale.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <tenon/session.h>
#include <tenon/state.h>

/* Every report has rows of this struct, and a shape that picks from it. */
typedef struct report_row {
    tenon_text texts[5];
    bool null[5];
    int64_t numbers[3];
    bool flags[2];
} report_row;

/* What `show` runs. The routine's body gets the report itself as its argument. */
typedef struct report {
    tenon_routine routine; /* first, so that a pointer to it is one to this */
    void (*list)(tenon_connection *conn, const tenon_activity *activity); /* for activity */
} report;

#define AT(member) offsetof(report_row, member)
#define TEXT(name, i)                                                                              \
    {                                                                                              \
        name, {.kind = TENON_TEXT}, true, .offset = AT(texts[i]), .flag_offset = AT(null[i])       \
    }
#define NUMBER(name, i)                                                                            \
    {                                                                                              \
        name, {.kind = TENON_BIGINT}, .offset = AT(numbers[i])                                     \
    }
#define FLAG(name, i)                                                                              \
    {                                                                                              \
        name, {.kind = TENON_BOOLEAN}, .offset = AT(flags[i])                                      \
    }

/* Makes `count` zeroed rows the result, or gives NULL. */
static report_row *add_rows(tenon_connection *conn, size_t count)
{
    report_row *rows = tenon_scratch(conn, count * sizeof *rows);

    if (!rows) return NULL;
    conn->result = (tenon_rows){memset(rows, 0, count * sizeof *rows), count};
    return rows;
}

/* An empty text is null. */
static void set_text(tenon_connection *conn, report_row *row, size_t column, const char *text)
{
    size_t size = text ? strlen(text) : 0;
    char *copy = size ? tenon_scratch(conn, size) : NULL;

    row->null[column] = !copy;
    if (copy) row->texts[column] = (tenon_text){memcpy(copy, text, size), size};
}

/* ---- Settings ---- */

static bool set_setting(tenon_connection *conn, report_row *row, size_t column, const char *name)
{
    char room[TENON_FORMAT_SIZE];
    const char *value = tenon_get_setting(conn, name, room);

    set_text(conn, row, column, value);
    row->null[column] = false;
    return value != NULL;
}

static tenon_status show_setting(tenon_connection *conn, const void *arguments)
{
    const tenon_routine *self = arguments;
    report_row *row = add_rows(conn, 1);

    if (!row || set_setting(conn, row, 0, self->name)) return conn->failure;
    return tenon_raise(conn, TENON_UNDEFINED_OBJECT, "unrecognized configuration parameter \"%s\"",
                       self->name);
}

const tenon_routine *jit_report_setting(arena *memory, const char *name)
{
    tenon_field field = TEXT(arena_keep_string(memory, jit_setting_name(name)), 0);

    return ARENA_MAKE(memory, tenon_routine, .name = field.name, .body = show_setting,
                      .result =
                          ARENA_MAKE(memory, tenon_shape, arena_copy(memory, &field, sizeof field),
                                     1, sizeof(report_row)));
}

static int compare_names(const void *a, const void *b)
{
    return strcasecmp(((const report_row *)a)->texts[0].data,
                      ((const report_row *)b)->texts[0].data);
}

static tenon_status show_all(tenon_connection *conn, const void *arguments)
{
    size_t count = 0;

    (void)arguments;
    while (tenon_describe_setting(count).name) count++;
    report_row *rows = add_rows(conn, count);

    for (size_t i = 0; rows && i < count; i++) {
        const char *name = tenon_describe_setting(i).name;

        rows[i].texts[0] = (tenon_text){name, strlen(name)};
        set_setting(conn, &rows[i], 1, name);
    }
    if (rows) qsort(rows, count, sizeof *rows, compare_names);
    return conn->failure;
}

/* ---- Activity ---- */

static const char *level_name(int mode)
{
    int level = mode & ~(TENON_READ_ONLY | TENON_READ_WRITE);

    return catalog_isolation_name(level ? (catalog_isolation)level : ISOLATION_SNAPSHOT);
}

static void list_transactions(tenon_connection *conn, const tenon_activity *activity)
{
    report_row *row = add_rows(conn, activity->transaction_count);

    for (size_t i = 0; row && i < activity->transaction_count; i++, row++) {
        const tenon_transaction_info *open = &activity->transactions[i];

        set_text(conn, row, 0, open->name);
        set_text(conn, row, 1, level_name(open->mode));
        set_text(conn, row, 2, open->mode & TENON_READ_ONLY ? "read only" : "read write");
        row->numbers[0] = (int64_t)open->rows_written;
        row->numbers[1] = (int64_t)open->snapshot;
        row->numbers[2] = (int64_t)(activity->clock - open->snapshot);
        row->flags[0] = open->waiting;
        row->flags[1] = open->snapshot == activity->oldest_snapshot;
    }
}

static void list_builds(tenon_connection *conn, const tenon_activity *activity)
{
    const tenon_transaction_info *open = activity->transactions;
    size_t count = 0;

    for (size_t i = 0; i < activity->transaction_count; i++) count += open[i].rows_to_build != 0;
    report_row *row = add_rows(conn, count);

    for (size_t i = 0; row && i < activity->transaction_count; i++) {
        if (!open[i].rows_to_build) continue;
        set_text(conn, row, 0, open[i].name);
        row->numbers[0] = (int64_t)open[i].rows_built;
        row->numbers[1] = (int64_t)open[i].rows_to_build;
        row++->flags[0] = open[i].waiting;
    }
}

static void set_lock(tenon_connection *conn, report_row *row, const tenon_lock_info *lock)
{
    set_text(conn, row, 0, lock->name);
    set_text(conn, row, 1, lock->table);
    set_text(conn, row, 2, lock->key);
    set_text(conn, row, 3, tenon_lock_mode_name(lock->mode));
}

static void list_locks(tenon_connection *conn, const tenon_activity *activity)
{
    report_row *rows = add_rows(conn, activity->lock_count);

    for (size_t i = 0; rows && i < activity->lock_count; i++)
        set_lock(conn, &rows[i], &activity->locks[i]);
}

static void list_waits(tenon_connection *conn, const tenon_activity *activity)
{
    report_row *rows = add_rows(conn, activity->wait_count);

    for (size_t i = 0; rows && i < activity->wait_count; i++) {
        set_lock(conn, &rows[i], &activity->waits[i].wanted);
        set_text(conn, &rows[i], 4, activity->waits[i].blocker_name);
    }
}

static void list_aborts(tenon_connection *conn, const tenon_activity *activity)
{
    report_row *row = add_rows(conn, activity->abort_count);

    for (size_t i = 0; row && i < activity->abort_count; i++, row++) {
        const tenon_abort_info *aborts = &activity->aborts[i];

        set_text(conn, row, 0, tenon_status_name(aborts->cause));
        set_text(conn, row, 1, aborts->constraint);
        set_text(conn, row, 2, aborts->table);
        row->numbers[0] = (int64_t)aborts->count;
    }
}

static tenon_status show_activity(tenon_connection *conn, const void *arguments)
{
    const report *self = arguments;
    tenon_activity *activity;

    /* They have the keys of rows. */
    if (self->list == list_locks || self->list == list_waits)
        TENON_TRY(jit_need_superuser(conn, "see locks and waits", tenon_error_of(conn)));
    if (tenon_get_activity(tenon_db_of(conn), &activity) != TENON_OK)
        return jit_out_of_memory(tenon_error_of(conn));
    self->list(conn, activity);
    tenon_activity_free(activity);
    return conn->failure;
}

/* ---- Transactions in doubt ---- */

/* Their number is not known beforehand, so the rows move each time that it doubles. */
static void add_prepared(void *context, const tenon_prepared_info *transaction)
{
    tenon_connection *conn = context;
    tenon_rows earlier = conn->result;
    bool is_full = (earlier.count & (earlier.count - 1)) == 0;
    report_row *rows = is_full ? add_rows(conn, 2 * earlier.count + 1) : (report_row *)earlier.rows;

    if (!rows) return;
    if (is_full && earlier.count) memcpy(rows, earlier.rows, earlier.count * sizeof *rows);
    conn->result.count = earlier.count + 1;
    report_row *row = &rows[earlier.count];
    set_text(conn, row, 0, transaction->id);
    set_text(conn, row, 1, level_name(transaction->level));
    row->null[0] = false; /* an empty id is an id */
    row->numbers[0] = transaction->prepared_at;
}

static tenon_status show_prepared(tenon_connection *conn, const void *arguments)
{
    (void)arguments;
    return tenon_list_prepared(conn, add_prepared, conn);
}

/* ---- All of them ---- */

#define FIELDS(...) ((const tenon_field[]){__VA_ARGS__})
#define ROUTINE(called, function, ...)                                                             \
    {                                                                                              \
        .name = (called), .body = (function),                                                      \
        .result = &(const tenon_shape){FIELDS(__VA_ARGS__),                                        \
                                       sizeof FIELDS(__VA_ARGS__) / sizeof(tenon_field),           \
                                       sizeof(report_row)},                                        \
    }
#define LOCK_FIELDS TEXT("connection", 0), TEXT("table", 1), TEXT("row", 2), TEXT("mode", 3)

static const report reports[] = {
    {.routine =
         ROUTINE("all", show_all, TEXT("name", 0), TEXT("setting", 1), TEXT("description", 2))},
    {ROUTINE("transactions", show_activity, TEXT("connection", 0), TEXT("isolation", 1),
             TEXT("access", 2), FLAG("waiting", 0), NUMBER("rows_written", 0),
             NUMBER("snapshot", 1), NUMBER("age", 2), FLAG("oldest", 1)),
     .list = list_transactions},
    {ROUTINE("builds", show_activity, TEXT("connection", 0), NUMBER("rows_built", 0),
             NUMBER("rows_to_build", 1), FLAG("waiting", 0)),
     .list = list_builds},
    {.routine = ROUTINE("prepared", show_prepared, TEXT("id", 0),
                        {"prepared_at", {.kind = TENON_TIMESTAMPTZ}, .offset = AT(numbers[0])},
                        TEXT("isolation", 1))},
    {ROUTINE("locks", show_activity, LOCK_FIELDS), .list = list_locks},
    {ROUTINE("waits", show_activity, LOCK_FIELDS, TEXT("waits_for", 4)), .list = list_waits},
    {ROUTINE("aborts", show_activity, TEXT("cause", 0), TEXT("constraint", 1), TEXT("table", 2),
             NUMBER("count", 0)),
     .list = list_aborts},
};

const tenon_routine *jit_find_report(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        if (ascii_equal_ignoring_case(reports[i].routine.name, name)) return &reports[i].routine;
    return NULL;
}

void jit_list_reports(arena *memory, string_list *names)
{
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        LIST_PUSH(memory, *names, reports[i].routine.name);
}
