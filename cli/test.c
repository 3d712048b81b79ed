#include "catalog/source.h"
#include "cli/engine.h"
#include "cli/format.h"
#include "cli/system.h"
#include "cli/timeline.h"

#include <inttypes.h>
#include <string.h>

enum { SHOWN_ROWS = 20 };

typedef struct tally {
    size_t passed, failed;
} tally;

/* One play of a timeline. It stops at its first failure, since the rest would only echo it. */
typedef struct play {
    const timeline *line;
    bool failed;
} play;

static void start_failure(play *self, position at)
{
    self->failed = true;
    printf("FAIL  %s\n%s:%zu: ", self->line->title, at.file->path, script_line(at));
}

/* Says all but the outcome. */
static void start_step_failure(play *self, size_t number)
{
    const timeline_step *step = self->line->steps.items[number - 1];
    const script_statement *statement = &step->statement;

    start_failure(self, statement->sql.start);
    printf("%.*s: %.*s\n  expected: %s\n  got:      ", (int)statement->label_size, statement->label,
           (int)statement->sql.size, statement->sql.text,
           step->expected.text ? step->expected.text : "ok");
}

static void print_result(const tenon_jit_result *result)
{
    uint64_t count = tenon_jit_result_row_count(result);

    if (!tenon_jit_result_has_rows(result)) {
        printf("ok, %" PRIu64 " row%s\n", count, cli_plural(count));
        return;
    }
    for (size_t row = 0; row < count && row < SHOWN_ROWS; row++) {
        if (row) fputs(", ", stdout);
        format_tuple(stdout, result, row);
    }
    if (count > SHOWN_ROWS) printf(", ... (%" PRIu64 " rows)", count);
    puts(count ? "" : "no rows");
}

static void judge(void *context, const shell_report *report)
{
    play *self = context;
    const expectation *expected = &self->line->steps.items[report->step - 1]->expected;

    if (self->failed || expectation_met(expected, report)) return;
    start_step_failure(self, report->step);
    if (report->state == SHELL_WAITING) {
        puts("waits");
        return;
    }
    if (expected->waits) fputs(report->waited ? "waits, then " : "no wait, and ", stdout);
    if (report->result) {
        print_result(report->result);
    } else if (report->mistakes) {
        printf("error %s (%s)\n%s", report->error->name, report->error->sqlstate, report->mistakes);
    } else {
        fputs("error ", stdout);
        cli_print_error(stdout, report->error);
    }
}

static void run_step(play *self, shell *connections, const script_statement *statement)
{
    size_t blocking = shell_blocking_step(connections, statement);

    if (blocking) {
        start_step_failure(self, blocking);
        printf("waits, and nothing frees it before line %zu needs its connection\n",
               script_line(statement->sql.start));
    } else if (!shell_run(connections, statement)) {
        start_failure(self, statement->sql.start);
        puts("the connection could not be opened");
    }
}

static bool play_timeline(const timeline *line, tenon_jit *jit, tenon_db *db)
{
    play self = {line, false};
    shell *connections = shell_create(jit, db, judge, &self);
    tenon_error error;

    for (size_t i = 0; i < line->steps.count && !self.failed; i++)
        run_step(&self, connections, &line->steps.items[i]->statement);
    if (!self.failed && shell_waiting_step(connections)) {
        start_step_failure(&self, shell_waiting_step(connections));
        puts("waits, and the timeline ends with nothing to free it");
    }
    shell_cancel(connections);
    shell_destroy(connections);
    if (!self.failed && engine_verify(db, &error) != TENON_OK) {
        start_failure(&self, line->at);
        puts("the database does not verify after this timeline");
        cli_print_error(stdout, &error);
    }
    if (!self.failed) printf("ok    %s\n", line->title);
    fflush(stdout);
    return !self.failed;
}

/* A file that cannot be read counts as one failure. Returns false if no timeline could start. */
static bool play_file(const cli_arguments *given, tenon_jit *jit, const char *path, tally *counts)
{
    diagnostics found = {.memory = given->memory};
    const source_file *file = source_read(given->memory, path, (position){0}, &found);
    timelines all = {0};

    if (!file || !timelines_parse(&all, file, &found)) {
        cli_print_diagnostics(&found);
        counts->failed++;
        return true;
    }
    LIST_EACH (line, all) {
        tenon_db *db = engine_open(given, jit);

        if (db && play_timeline(line, jit, db))
            counts->passed++;
        else
            counts->failed++;
        if (!db) return false;
        tenon_close(db);
    }
    return true;
}

static cli_exit test(const cli_arguments *given)
{
    string_list schemas = {0}, scripts = {0};
    tally counts = {0};

    LIST_EACH (path, given->files) {
        const char *extension = strrchr(path, '.');
        string_list *list = extension && !strcasecmp(extension, ".sql") ? &scripts : &schemas;

        LIST_PUSH(given->memory, *list, path);
    }
    if (schemas.count == 0) return cli_bad_usage(given->command, "no DSL file is given");
    if (scripts.count == 0) return cli_bad_usage(given->command, "no .sql file is given");

    tenon_jit *jit = engine_compile(given, &schemas);
    if (!jit) return CLI_FAILED;
    LIST_EACH (path, scripts)
        if (!play_file(given, jit, path, &counts)) break;
    tenon_jit_close(jit);
    printf("%zu passed, %zu failed\n", counts.passed, counts.failed);
    return counts.failed ? CLI_FAILED : CLI_DONE;
}

const cli_command cli_test = {
    .name = "test",
    .synopsis = "FILES TIMELINE.sql...",
    .summary = "Checks timelines, each on a fresh database",
    .example = "tenon test shop.lua shop.sql",
    .options = EXECUTING_OPTIONS,
    .run = test,
};
