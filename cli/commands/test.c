#include "catalog/base/source.h"
#include "cli/base/format.h"
#include "cli/commands/commands.h"
#include "cli/timeline/permute.h"
#include "cli/timeline/trace.h"

#include <string.h>

typedef struct tally {
    size_t passed, failed;
} tally;

/* One play of a timeline. It stops at its first failure, since the rest would only echo it. */
typedef struct play {
    const timeline *line;
    bool failed;
    trace drawing; /* without `out` if none is wanted */
} play;

static void start_failure(play *self, position at)
{
    self->failed = true;
    printf("FAIL  %s\n%s:%zu: ", self->line->title, at.file->path, script_line(at));
}

/* Prints a step's failure up to `got:`. The caller adds the outcome. */
static void start_step_failure(play *self, size_t number)
{
    const timeline_step *step = self->line->steps.items[number - 1];
    const script_statement *statement = &step->statement;

    start_failure(self, statement->sql.start);
    printf("%.*s: %.*s\n  expected: %s\n  got:      ", (int)statement->label_size, statement->label,
           (int)statement->sql.size, statement->sql.text,
           step->expected.text ? step->expected.text : "ok");
}

static void judge(void *context, const shell_report *report)
{
    play *self = context;
    const timeline_step *step = self->line->steps.items[report->step - 1];
    const expectation *expected = &step->expected;

    if (self->drawing.out && !self->failed) trace_report(&self->drawing, step, report);
    if (self->failed || expectation_met(expected, report)) return;
    start_step_failure(self, report->step);
    if (report->state == SHELL_WAITING) {
        puts("waits");
        return;
    }
    if (expected->waits) fputs(report->waited ? "waits, then " : "no wait, and ", stdout);
    if (report->result) {
        format_outcome(stdout, report->result, "ok, ");
        putchar('\n');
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

    if (self->failed) return; /* in a wait that has just timed out */
    if (blocking) {
        start_step_failure(self, blocking);
        printf("waits, and nothing frees it before line %zu needs its connection\n",
               script_line(statement->sql.start));
    } else if (!shell_run(connections, statement)) {
        start_failure(self, statement->sql.start);
        puts("the connection could not be opened");
    }
}

static bool play_timeline(const timeline *line, tenon_jit *jit, tenon_db *db, bool traced)
{
    play self = {.line = line};
    shell *connections = shell_create(jit, db, judge, &self);
    tenon_error error;

    if (traced) {
        printf("\n-- timeline: %s\n", line->title);
        self.drawing = trace_begin(stdout, line);
    }
    for (size_t i = 0; i < line->steps.count && !self.failed; i++)
        run_step(&self, connections, &line->steps.items[i]->statement);
    size_t waiting = self.failed ? 0 : shell_waiting_step(connections);
    if (waiting && !self.failed) {
        start_step_failure(&self, waiting);
        puts("waits, and the timeline ends with nothing to free it");
    }
    shell_destroy(connections);
    if (!self.failed && engine_verify(db, NULL, &error) != TENON_OK) {
        start_failure(&self, line->at);
        puts("the database does not verify after this timeline");
        cli_print_error(stdout, &error);
    }
    if (!self.failed) printf("ok    %s\n", line->title);
    fflush(stdout);
    return !self.failed;
}

static timeline_verdict play_as_written(const cli_arguments *given, tenon_jit *jit,
                                        const timeline *line)
{
    tenon_db *db = engine_open(given, jit);

    if (!db) return TIMELINE_NO_DATABASE;
    bool passed = play_timeline(line, jit, db, given->values[OPTION_TRACE] != NULL);
    tenon_close(db);
    return passed ? TIMELINE_PASSED : TIMELINE_FAILED;
}

/* A file that cannot be read counts as one failure. Returns false if no timeline could start. */
static bool play_file(const cli_arguments *given, tenon_jit *jit, const char *path, uint64_t limit,
                      tally *counts)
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
        timeline_verdict verdict = given->values[OPTION_PERMUTE]
                                       ? permute_timeline(given, jit, line, limit)
                                       : play_as_written(given, jit, line);

        ++*(verdict == TIMELINE_PASSED ? &counts->passed : &counts->failed);
        if (verdict == TIMELINE_NO_DATABASE) return false;
    }
    return true;
}

static cli_exit test(const cli_arguments *given)
{
    string_list schemas = {0}, scripts = {0};
    tally counts = {0};
    uint64_t limit = PERMUTE_DEFAULT_LIMIT;

    if (!cli_whole_number(given, OPTION_LIMIT, 1, UINT32_MAX, &limit)) return CLI_BAD_USAGE;
    if (given->values[OPTION_LIMIT] && !given->values[OPTION_PERMUTE])
        return cli_bad_usage(given->command, "--limit needs --permute");
    LIST_EACH (path, given->files) {
        string_list *list = strcasecmp(path_extension(path), ".sql") == 0 ? &scripts : &schemas;

        LIST_PUSH(given->memory, *list, path);
    }
    if (schemas.count == 0) return cli_bad_usage(given->command, "no DSL file is given");
    if (scripts.count == 0) return cli_bad_usage(given->command, "no .sql file is given");

    tenon_jit *jit = engine_compile(given, &schemas);
    if (!jit) return CLI_FAILED;
    LIST_EACH (path, scripts)
        if (!play_file(given, jit, path, limit, &counts)) break;
    tenon_jit_close(jit);
    printf("%zu passed, %zu failed\n", counts.passed, counts.failed);
    return counts.failed ? CLI_FAILED : CLI_DONE;
}

const cli_command cli_test = {
    .name = "test",
    .synopsis = "FILES TIMELINE.sql... [--permute [--limit N]] [--trace]",
    .summary = "Checks timelines, each on a fresh database",
    .example = "tenon test shop.lua shop.sql",
    .options = OPTION_BIT(OPTION_PERMUTE) | OPTION_BIT(OPTION_LIMIT) | OPTION_BIT(OPTION_TRACE) |
               EXECUTING_OPTIONS,
    .run = test,
};
