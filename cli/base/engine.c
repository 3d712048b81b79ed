#include "cli/base/engine.h"

#include "cli/base/progress.h"
#include "cli/base/relay.h"

#include <string.h>
#include <unistd.h>

static tenon_status run_job(void *context, diagnostics *found, tenon_error *error)
{
    engine_job *job = context;

    (void)error;
    if (job->statistics)
        job->schema.planned = compiler_replan(
            found->memory, jit_informed_schema(found->memory, &job->schema, job->statistics));
    job->done = job->work(job, found);
    return TENON_OK;
}

static tenon_status open_database(const cli_arguments *given, tenon_jit *jit, const char *path,
                                  bool must_exist, tenon_db **db, tenon_error *error)
{
    tenon_options options = {.path = path,
                             .durability = given->durability,
                             .must_exist = must_exist,
                             .memory_limit_bytes = given->memory_limit_mib << 20,
                             .keep_log_seconds = given->keep_log_seconds};

    tenon_status status = tenon_open(tenon_jit_program(jit), &options, db, error);
    int socket = status == TENON_OBJECT_IN_USE ? relay_connect(path) : -1;

    if (socket < 0) return status;
    close(socket);
    snprintf(error->hint, sizeof error->hint,
             "it is being served: use `tenon sql` or psql, give this command a copy from "
             "`tenon backup`, or stop the server");
    return status;
}

/* The files' warnings have been printed already. */
static tenon_status run_with_statistics(engine_job *job, tenon_error *error, char **report)
{
    const cli_arguments *given = job->given;
    tenon_jit_options options = {TENON_JIT_TCC, given->detect,
                                 .allow_c = given->values[OPTION_ALLOW_C] != NULL};
    tenon_jit *jit;
    tenon_db *db = NULL;
    tenon_status status =
        given->files.count
            ? tenon_jit_open(given->files.items, given->files.count, &options, &jit, error, NULL)
            : tenon_jit_open_stored(given->values[OPTION_DB], &options, &jit, error);

    *report = NULL;
    if (status == TENON_OK && !given->files.count)
        job->schema = (jit_schema){.model = jit->schema.model, .planned = jit->schema.planned};
    if (status == TENON_OK)
        status = open_database(given, jit, given->values[OPTION_DB], true, &db, error);
    if (status == TENON_OK) job->statistics = jit_statistics_open(db, NULL);
    if (status == TENON_OK)
        status = job->statistics ? jit_run_job(NULL, run_job, job, error, report)
                                 : jit_out_of_memory(error);
    jit_statistics_close(job->statistics);
    tenon_close(db);
    tenon_jit_close(jit);
    return status;
}

cli_exit engine_with_schema(const cli_arguments *given, const char *name,
                            bool (*work)(const engine_job *job, diagnostics *found))
{
    engine_job job = {given, name, .work = work};
    tenon_error error;
    char *report = NULL;
    tenon_status status = TENON_OK;

    if (given->files.count)
        status = jit_schema_load(&job.schema, given->files.items, given->files.count, name,
                                 given->detect, &error, &report);

    if (!cli_succeeded(status, &error, report)) return CLI_FAILED;
    status = given->values[OPTION_DB] ? run_with_statistics(&job, &error, &report)
                                      : jit_run_job(NULL, run_job, &job, &error, &report);
    arena_destroy(job.schema.memory);
    return cli_succeeded(status, &error, report) && job.done ? CLI_DONE : CLI_FAILED;
}

const char *engine_default_name(const cli_arguments *given)
{
    if (!given->files.count) return "stored";
    const char *name = basename(given->files.items[0]);
    const char *dot = path_extension(name);

    return dot > name ? arena_string(given->memory, name, (size_t)(dot - name)) : name;
}

/* Any thread may call this. */
static void print_notice(void *context, const char *message)
{
    progress *bar = context;

    if (bar) progress_clear(bar);
    fprintf(bar ? bar->out : cli_errors(), "tenon: notice: %s\n", message);
}

tenon_jit *engine_compile(const cli_arguments *given, const string_list *files)
{
    tenon_jit_options options = {given->mode, given->detect, .notice = print_notice,
                                 .allow_c = given->values[OPTION_ALLOW_C] != NULL};
    tenon_error error;
    tenon_jit *jit;
    char *report = NULL;
    tenon_status status =
        files->count ? tenon_jit_open(files->items, files->count, &options, &jit, &error, &report)
                     : tenon_jit_open_stored(given->values[OPTION_DB], &options, &jit, &error);

    return cli_succeeded(status, &error, report) ? jit : NULL;
}

tenon_connection *engine_connect(tenon_db *db)
{
    tenon_connection *conn;
    tenon_status status = tenon_connect(db, &conn);

    if (status == TENON_OK) tenon_handle_notices(conn, cli_print_notice, NULL);
    if (status == TENON_OK) return conn;
    cli_complain("could not connect: %s (%s)", tenon_status_name(status),
                 tenon_status_sqlstate(status));
    return NULL;
}

cli_exit engine_with_database(const cli_arguments *given, const char *path, engine_use *use)
{
    tenon_jit *jit = engine_compile(given, &given->files);
    tenon_db *db = NULL;
    tenon_error error;
    bool done = jit &&
                cli_succeeded(open_database(given, jit, path, true, &db, &error), &error, NULL) &&
                use(given, jit, db);

    tenon_close(db);
    tenon_jit_close(jit);
    return done ? CLI_DONE : CLI_FAILED;
}

/* The path may be mistyped, so creating a database is never silent. */
static tenon_db *open_or_create(const cli_arguments *given, tenon_jit *jit, const char *path)
{
    tenon_error error;
    tenon_db *db;
    tenon_status status = open_database(given, jit, path, path != NULL, &db, &error);
    bool is_new = path && status == TENON_UNDEFINED_FILE;

    if (is_new) {
        path_make_folders(given->memory, path);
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

/* Prepared transactions hold locks, so without this notice a wait would be unexplained. */
static void mention_prepared(tenon_connection *conn)
{
    size_t count = 0;

    if (tenon_list_prepared(conn, count_one, &count) == TENON_OK && count)
        cli_complain("notice: %zu prepared transaction%s in doubt: see `show prepared`", count,
                     count == 1 ? " is" : "s are");
}

bool engine_load(const cli_arguments *given, tenon_jit *jit, tenon_connection *conn)
{
    tenon_jit_csv_options options = given->csv;
    progress bar = progress_start("loading");
    char *report;

    options.notice = print_notice;
    options.progress = progress_show;
    options.context = &bar;
    tenon_status status =
        tenon_jit_load_csv(jit, conn, given->loads.items, given->loads.count, &options, &report);
    progress_clear(&bar);
    return cli_succeeded(status, tenon_last_error(conn), report);
}

tenon_db *engine_open(const cli_arguments *given, tenon_jit *jit)
{
    tenon_db *db = open_or_create(given, jit, given->values[OPTION_DB]);

    if (!db) return NULL;
    tenon_connection *conn = engine_connect(db);

    if (conn) mention_prepared(conn);
    /* Only a transaction in doubt can be in the way, and nobody is there to finish it. */
    if (conn) tenon_set_lock_timeout(conn, 1);
    bool loaded = conn && (given->loads.count == 0 || engine_load(given, jit, conn));
    tenon_disconnect(conn);
    if (loaded) return db;
    tenon_close(db);
    return NULL;
}

tenon_status engine_verify(tenon_db *db, tenon_fault_visitor *on_fault, tenon_error *error)
{
    tenon_connection *conn;
    tenon_status status = tenon_connect(db, &conn);

    if (status != TENON_OK) return tenon_error_set(error, status, "could not connect");
    status = tenon_verify_each(conn, on_fault, NULL);
    if (status != TENON_OK) *error = *tenon_last_error(conn);
    tenon_disconnect(conn);
    return status;
}

static void print_fault(void *context, const tenon_error *fault)
{
    (void)context;
    fprintf(cli_errors(), "%s (%s): %s\n", fault->name, fault->sqlstate, fault->message);
}

/* Each fault gets a line of its own, since an error has room for only a few. */
bool engine_print_verification(const cli_arguments *given, tenon_jit *jit, tenon_db *db)
{
    tenon_error error;
    tenon_status status = engine_verify(db, print_fault, &error);

    (void)given, (void)jit;
    if (status == TENON_OK) fputs("verify: ok\n", cli_output());
    if (status != TENON_DATA_CORRUPTED) return cli_succeeded(status, &error, NULL);
    if (*error.hint) fprintf(cli_errors(), "hint: %s\n", error.hint);
    return false;
}
