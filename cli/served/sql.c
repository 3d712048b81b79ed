#include "cli/base/format.h"
#include "cli/served/served.h"
#include "cli/shell/backslash.h"
#include "cli/shell/interrupt.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

typedef enum sql_format { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON } sql_format;

typedef struct printer {
    sql_format format;
    bool names_places; /* an error says where its statement is */
    bool guards_formulas;
    bool failed;
    bool is_silent; /* memory has run out */
} printer;

static void print_json(const shell_report *report)
{
    static const char *const states[] = {
        [SHELL_OK] = "ok", [SHELL_WAITING] = "waiting", [SHELL_ERROR] = "error"};

    fputs("{\"connection\":", cli_output());
    format_json_string(cli_output(), report->connection);
    fprintf(cli_output(), ",\"step\":%zu,\"status\":\"%s\"", report->step, states[report->state]);
    if (report->result)
        fprintf(cli_output(), ",\"row_count\":%" PRIu64,
                tenon_jit_result_row_count(report->result));
    if (report->result && tenon_jit_result_rolled_back(report->result))
        fputs(",\"command\":\"ROLLBACK\"", cli_output());
    if (report->result && tenon_jit_result_has_rows(report->result)) {
        fputc(',', cli_output());
        format_json(cli_output(), report->result);
    }
    if (report->error) {
        fprintf(cli_output(),
                ",\"error\":\"%s\",\"sqlstate\":\"%s\",\"message\":", report->error->name,
                report->error->sqlstate);
        format_json_string(cli_output(), report->error->message);
    }
    fputs("}\n", cli_output());
    if (report->mistakes) fputs(report->mistakes, cli_errors());
}

/* Names the report's connection, unless it is `main` and has not waited. */
static void print_label(FILE *out, const shell_report *report, const char *after)
{
    if (report->waited || report->state == SHELL_WAITING)
        fprintf(out, "%s (step %zu):%s", report->connection, report->step, after);
    else if (strcmp(report->connection, "main") != 0)
        fprintf(out, "%s:%s", report->connection, after);
}

static void print_failure(const printer *self, const shell_report *report)
{
    FILE *out = cli_errors();

    if (report->mistakes) {
        fprintf(out, "%scode: %s (%s)\n", report->mistakes, report->error->name,
                report->error->sqlstate);
        return;
    }
    print_label(out, report, " ");
    cli_print_error(out, report->error);
    if (self->names_places)
        fprintf(out, "statement: %s:%zu\n", report->at.file->path, script_line(report->at));
}

static void print_success(const printer *self, const shell_report *report)
{
    bool has_rows = tenon_jit_result_has_rows(report->result);
    uint64_t count = tenon_jit_result_row_count(report->result);

    if (self->format == FORMAT_CSV) {
        if (has_rows) format_csv(cli_output(), report->result, self->guards_formulas);
        return;
    }
    print_label(cli_output(), report, has_rows ? "\n" : " ");
    if (has_rows)
        format_table(cli_output(), report->result);
    else if (report->is_command)
        fprintf(cli_output(), "%s\n",
                tenon_jit_result_rolled_back(report->result) ? "ROLLBACK" : "ok");
    else
        fprintf(cli_output(), "ok, %" PRIu64 " row%s\n", count, cli_plural(count));
}

static void print_notices(const shell_report *report)
{
    const tenon_jit_notice *notice;

    for (size_t i = 0; (notice = tenon_jit_result_notice(report->result, i)); i++)
        cli_print_notice(NULL, notice);
}

static void print_report(void *context, const shell_report *report)
{
    printer *self = context;

    if (self->is_silent) return;
    self->failed |= report->state == SHELL_ERROR;
    if (report->state == SHELL_OK) print_notices(report);
    if (self->format == FORMAT_JSON)
        print_json(report);
    else if (report->state == SHELL_ERROR)
        print_failure(self, report);
    else if (report->state == SHELL_OK)
        print_success(self, report);
    else
        print_label(self->format == FORMAT_CSV ? cli_errors() : cli_output(), report, " waiting\n");
    fflush(cli_output());
}

/* Returns false if the script cannot go on. At a prompt, the user may still free the connection. */
static bool run_statement(shell *connections, const script *input,
                          const script_statement *statement)
{
    size_t blocking = shell_blocking_step(connections, statement);

    if (!blocking) return shell_run(connections, statement);
    fprintf(cli_errors(),
            "%s:%zu: error: connection \"%.*s\" is waiting in step %zu, and nothing can free it\n",
            input->file.path, script_line(statement->sql.start), (int)statement->label_size,
            statement->label, blocking);
    return input->interactive;
}

static bool run_next(const script *input, const script_statement *statement,
                     backslash_state *settings, printer *out)
{
    uint64_t began_ns = jit_now_ns();
    bool is_sql = input->file.text[statement->start] != '\\';

    if (!is_sql) out->failed |= !backslash_run(settings, &statement->sql);
    bool going = !is_sql || run_statement(settings->connections, input, statement);
    watch_report(settings->watches);
    out->failed |= settings->watches->failed;
    if (is_sql && settings->timing)
        fprintf(settings->out, "Time: %.3f ms\n", (double)(jit_now_ns() - began_ns) / 1e6);
    return going;
}

static void attend(void *context, bool interrupted)
{
    const backslash_state *self = context;

    if (interrupted) shell_interrupt(self->connections);
    shell_catch_up(self->connections);
    watch_report(self->watches);
    interrupt_taken();
}

/* Input that was read before Ctrl-C may depend on the cancelled statement, so it is dropped. */
static bool survives_interrupt(script *input)
{
    if (!interrupt_taken() || !script_has_more(input)) return true;
    input->at = input->file.size;
    return input->interactive || cli_complain("interrupted");
}

static void cancel_statements(void *connections)
{
    shell_interrupt(connections);
}

typedef struct script_run {
    const cli_arguments *given;
    visit *visitor; /* NULL unless this is a server's process, whose signals are not the script's */
    script input;
    printer out;
    watch_list watches;
    backslash_state settings;
    bool is_done;
} script_run;

static void open_terminal(script_run *self, jit_version *version)
{
    const jit_schema *schema = jit_version_schema(version);

    if (!schema) arena_run_out(self->given->memory);
    self->input.editor = self->given->editor;
    self->input.terminal = self->input.editor->open(self->given->memory, schema->model);
    if (self->input.terminal)
        fputs("Tenon " TENON_VERSION ". End SQL with a semicolon; \\? lists the commands.\n",
              cli_errors());
}

/* The input of a command that has gone may end in the middle of a statement. */
static void run_statements(void *context)
{
    script_run *self = context;
    script *input = &self->input;
    shell *connections = self->settings.connections;
    script_statement statement;
    bool going = true;

    while (going && !self->settings.quitting && script_next(input, &statement))
        going = !(self->visitor && visit_is_abandoned(self->visitor)) &&
                run_next(input, &statement, &self->settings, &self->out) && !ferror(cli_output()) &&
                !(self->out.failed && self->given->values[OPTION_BAIL]) &&
                survives_interrupt(input);
    if (input->interactive && !self->settings.quitting) fputc('\n', cli_errors());
    if (going && shell_waiting_step(connections))
        cli_complain("the script ends while step %zu is waiting", shell_waiting_step(connections));
    shell_cancel(connections);
    watch_report(&self->watches);
    self->is_done = going && !self->out.failed && !self->watches.failed && !input->failed;
}

static void run_script(script_run *self, tenon_jit *jit, tenon_db *db)
{
    const cli_arguments *given = self->given;
    sql_format format = (sql_format)given->format;
    script *input = &self->input;
    shell *connections = shell_create(jit, db, print_report, &self->out);
    jit_version *first = shell_version(connections);

    self->out =
        (printer){format, .names_places = !input->interactive && !given->values[OPTION_COMMAND],
                  .guards_formulas = !given->values[OPTION_NO_FORMULA_GUARD]};
    self->watches = (watch_list){jit, db, format == FORMAT_CSV ? cli_errors() : cli_output(),
                                 .as_json = format == FORMAT_JSON};
    self->settings = (backslash_state){.db = db,
                                       .connections = connections,
                                       .watches = &self->watches,
                                       .out = format == FORMAT_TABLE ? cli_output() : cli_errors()};
    input->takes_backslashes = true;
    input->on_idle = attend;
    input->context = &self->settings;
    input->news = shell_news(connections);
    if (self->visitor)
        visit_on_abandon(self->visitor, cancel_statements, connections);
    else
        interrupt_watch(connections, input->interactive);
    if (given->editor && input->input == STDIN_FILENO) open_terminal(self, first);
    self->out.is_silent = !cli_guard(given->memory, run_statements, self);
    if (input->terminal) input->editor->close(input->terminal);
    jit_version_release(first);
    if (self->visitor)
        visit_on_abandon(self->visitor, NULL, NULL);
    else
        interrupt_unwatch();
    watch_stop_all(&self->watches);
    shell_destroy(connections);
}

static bool open_visitors_input(const cli_arguments *given, visit *visitor, const char *path,
                                script *input)
{
    relay_form form;

    *input = (script){.input = -1};
    if (!visit_ask_for_input(visitor, path, &form) ||
        !script_open_copy(input, path ? path : "<stdin>", visitor->socket, form == RELAY_FILE,
                          given->memory))
        return false;
    input->interactive = form == RELAY_TERMINAL;
    return true;
}

static bool open_input(const cli_arguments *given, visit *visitor, script *input)
{
    const char *text = given->values[OPTION_COMMAND], *path = given->values[OPTION_FILE];

    if (path && strcmp(path, "-") == 0) path = NULL;
    if (!text && visitor) return open_visitors_input(given, visitor, path, input);
    if (!text) return script_open(input, path, given->memory);
    script_open_text(input, &(source_file){"<command line>", text, strlen(text)});
    return true;
}

static bool has_one_input(const cli_arguments *given)
{
    if (!given->values[OPTION_COMMAND] || !given->values[OPTION_FILE]) return true;
    cli_bad_usage(given->command, "give -c or -f, not both");
    return false;
}

static cli_exit run_sql(const cli_arguments *given)
{
    script_run run = {.given = given};

    if (!has_one_input(given)) return CLI_BAD_USAGE;
    tenon_jit *jit =
        open_input(given, NULL, &run.input) ? engine_compile(given, &given->files) : NULL;
    tenon_db *db = jit ? engine_open(given, jit) : NULL;

    if (db) run_script(&run, jit, db);
    run.is_done &= engine_close(db);
    tenon_jit_close(jit);
    script_close(&run.input);
    return run.is_done ? CLI_DONE : CLI_FAILED;
}

static void run_visitors_script(void *context)
{
    script_run *self = context;

    if (open_input(self->given, self->visitor, &self->input) &&
        visit_load(self->visitor, self->given))
        run_script(self, self->visitor->jit, self->visitor->db);
}

static cli_exit run_served_sql(const cli_arguments *given, visit *visitor)
{
    script_run run = {.given = given, .visitor = visitor};

    if (!has_one_input(given)) return CLI_BAD_USAGE;
    visit_ignore_files(&given->files);
    cli_guard(given->memory, run_visitors_script, &run);
    script_close(&run.input);
    return run.is_done ? CLI_DONE : CLI_FAILED;
}

const cli_command cli_sql = {
    .name = "sql",
    .synopsis = "[FILES] [-c SQL | -f SCRIPT] [--format table|csv|json]",
    .summary = "Runs SQL, from a prompt or standard input by default",
    .example = "tenon sql shop.lua --load data -c 'select * from takings'",
    .files_are_optional = true,
    .options = OPTION_BIT(OPTION_COMMAND) | OPTION_BIT(OPTION_FILE) | OPTION_BIT(OPTION_FORMAT) |
               OPTION_BIT(OPTION_NO_FORMULA_GUARD) | OPTION_BIT(OPTION_BAIL) | DB_OPTIONS |
               EXECUTING_OPTIONS,
    .formats = "table|csv|json",
    .run = run_sql,
    .run_served = run_served_sql,
};
