#include "cli/base/engine.h"

#include "cli/base/system.h"
#include "cli/identities.h"
#include "cli/load.h"

#include <string.h>
#include <tenon/derived.h>

typedef struct schema_task {
    engine_job job;
    engine_work *work;
    bool done;
} schema_task;

static tenon_status run_task(void *context, diagnostics *found, tenon_error *error)
{
    schema_task *task = context;

    (void)error;
    task->done = task->work(&task->job, found);
    return TENON_OK;
}

cli_exit engine_with_schema(const cli_arguments *given, const char *name, engine_work *work)
{
    schema_task task = {{.given = given, .name = name}, .work = work};
    tenon_error error;
    char *report = NULL;
    tenon_status status = jit_schema_load(&task.job.schema, given->files.items, given->files.count,
                                          name, given->detect, &error, &report);

    if (!cli_succeeded(status, &error, report)) return CLI_FAILED;
    status = jit_run_job(NULL, run_task, &task, &error, &report);
    arena_destroy(task.job.schema.memory);
    return cli_succeeded(status, &error, report) && task.done ? CLI_DONE : CLI_FAILED;
}

const char *engine_default_name(const cli_arguments *given)
{
    const char *name = basename(given->files.items[0]);
    const char *dot = strrchr(name, '.');

    return dot && dot > name ? arena_string(given->memory, name, (size_t)(dot - name)) : name;
}

static void print_notice(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "tenon: notice: %s\n", message);
}

tenon_jit *engine_compile(const cli_arguments *given, const string_list *files)
{
    tenon_jit_options options = {given->mode, given->detect, .notice = print_notice,
                                 .allow_c = given->values[OPTION_ALLOW_C] != NULL};
    tenon_error error;
    tenon_jit *jit;
    char *report;
    tenon_status status =
        tenon_jit_open(files->items, files->count, &options, &jit, &error, &report);

    return cli_succeeded(status, &error, report) ? jit : NULL;
}

tenon_connection *engine_connect(tenon_db *db)
{
    tenon_connection *conn;
    tenon_status status = tenon_connect(db, &conn);

    if (status == TENON_OK) return conn;
    cli_complain("could not connect: %s (%s)", tenon_status_name(status),
                 tenon_status_sqlstate(status));
    return NULL;
}

static tenon_status open_database(const cli_arguments *given, tenon_jit *jit, const char *path,
                                  bool must_exist, tenon_db **db, tenon_error *error)
{
    tenon_options options = {.path = path,
                             .durability = given->durability,
                             .must_exist = must_exist,
                             .memory_limit_bytes = given->memory_limit_mib << 20};

    return tenon_open(tenon_jit_program(jit), &options, db, error);
}

tenon_db *engine_reopen(const cli_arguments *given, tenon_jit *jit, const char *path)
{
    tenon_error error;
    tenon_db *db;
    tenon_status status = open_database(given, jit, path, true, &db, &error);

    return cli_succeeded(status, &error, NULL) ? db : NULL;
}

/* The path may be mistyped, so creating a database is never silent. */
static tenon_db *open_or_create(const cli_arguments *given, tenon_jit *jit, const char *path)
{
    tenon_error error;
    tenon_db *db;
    tenon_status status = open_database(given, jit, path, path != NULL, &db, &error);
    bool is_new = path && status == TENON_UNDEFINED_FILE;

    if (is_new) {
        cli_make_folders(given->memory, path);
        status = open_database(given, jit, path, false, &db, &error);
    }
    if (!cli_succeeded(status, &error, NULL)) return NULL;
    if (is_new && given->command->fills_database)
        printf("created a new database in \"%s\"\n", path);
    else if (is_new)
        cli_complain("notice: created a new database in \"%s\"", path);
    return db;
}

bool engine_close(tenon_db *db)
{
    tenon_error error;
    tenon_status status = db ? tenon_wait_durable(db, TENON_ALL_COMMITS, &error) : TENON_OK;

    tenon_close(db);
    return cli_succeeded(status, &error, NULL);
}

static void count_one(void *count, const tenon_prepared_info *transaction)
{
    (void)transaction;
    ++*(size_t *)count;
}

/* They would otherwise be an unexplained wait. */
static void mention_doubts(tenon_connection *conn)
{
    size_t count = 0;

    if (tenon_list_prepared(conn, count_one, &count) == TENON_OK && count)
        cli_complain("notice: %zu prepared transaction%s in doubt: see `show prepared`", count,
                     count == 1 ? " is" : "s are");
}

tenon_db *engine_open(const cli_arguments *given, tenon_jit *jit)
{
    tenon_db *db = open_or_create(given, jit, given->values[OPTION_DB]);

    if (!db) return NULL;
    tenon_connection *conn = engine_connect(db);
    bool loaded = conn != NULL;

    if (conn) mention_doubts(conn);
    if (conn && given->loads.count) {
        /* Only a transaction in doubt can be in the way, and nobody is there to finish it. */
        tenon_set_lock_timeout(conn, 1);
        loaded = identities_restore(given->memory, jit->schema.model, conn, &given->loads) &&
                 load_paths(given->memory, jit, conn, &given->loads, &given->csv);
    }
    tenon_disconnect(conn);
    if (loaded) return db;
    tenon_close(db);
    return NULL;
}

static tenon_status verify_each(tenon_db *db, tenon_fault_visitor *visit, tenon_error *error)
{
    tenon_connection *conn;
    tenon_status status = tenon_connect(db, &conn);

    if (status != TENON_OK) return tenon_error_set(error, status, "could not connect");
    status = tenon_verify_each(conn, visit, NULL);
    if (status != TENON_OK) *error = *tenon_last_error(conn);
    tenon_disconnect(conn);
    return status;
}

tenon_status engine_verify(tenon_db *db, tenon_error *error)
{
    return verify_each(db, NULL, error);
}

static void print_fault(void *context, const tenon_error *fault)
{
    (void)context;
    fprintf(cli_errors(), "%s (%s): %s\n", fault->name, fault->sqlstate, fault->message);
}

/* Each fault gets a line of its own, since an error has room for only a few. */
static bool verify_aloud(tenon_db *db)
{
    tenon_error error;
    tenon_status status = verify_each(db, print_fault, &error);

    if (status != TENON_DATA_CORRUPTED) return cli_succeeded(status, &error, NULL);
    if (*error.hint) fprintf(cli_errors(), "hint: %s\n", error.hint);
    return false;
}

bool engine_verify_directory(const cli_arguments *given, const char *path)
{
    tenon_jit *jit = engine_compile(given, &given->files);
    tenon_db *db = jit ? engine_reopen(given, jit, path) : NULL;
    bool sound = db && verify_aloud(db);

    if (sound) puts("verify: ok");
    tenon_close(db);
    tenon_jit_close(jit);
    return sound;
}
