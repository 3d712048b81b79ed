/*
 * Each interleaving is played from the start on a fresh database. At each turn, any connection that
 * has a statement left and is not waiting may go; the turns taken are a path through a tree, which
 * is searched depth first. The statements of `main` at the start and at the end of a timeline keep
 * their places, since they set the scene and look at the result.
 *
 * An outcome is what each statement gave, and what each table held afterwards.
 */
#include "cli/timeline/permute.h"

#include "cli/base/engine.h"
#include "cli/base/format.h"
#include "cli/timeline/trace.h"
#include "compiler/parse/path.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* What a statement gave, or a table held. */
typedef struct finding {
    char *shown;
    uint64_t digest; /* of all of its rows, which may be more than are shown */
} finding;

typedef struct outcome {
    finding *findings; /* for each step, then for each table */
    uint64_t count;
    char *order, *drawing; /* of the first interleaving that had it */
} outcome;

typedef struct turn {
    size_t taken, choices;
} turn;

typedef struct search {
    const cli_arguments *given;
    tenon_jit *jit;
    const timeline *line;
    size_t scene_end, look_start; /* the steps outside these keep their places */
    size_t finding_count;
    string_list table_queries;
    LIST(turn) path;
    LIST(outcome) outcomes;

    /* The interleaving being played. */
    size_t *next;   /* for each connection, its next step */
    bool *waiting;  /* for each connection */
    size_t *played; /* the steps so far */
    size_t played_count;
    finding *findings;
    trace drawing; /* without `out` if none is wanted */
    tenon_error fault;
} search;

/* ---- Findings ---- */

static uint64_t digest_rows(const tenon_jit_result *result)
{
    uint64_t sum = 0;
    text_stream text;

    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++) {
        format_tuple(text_stream_open(&text), result, row);
        for (const char *at = text_stream_close(&text); *at; at++)
            sum = ((sum ^ sum >> 32) + (unsigned char)*at) * 0x9e3779b97f4a7c15U;
        free(text.text);
    }
    return sum;
}

static void take_report(void *context, const shell_report *report)
{
    search *self = context;
    size_t number = self->played[report->step - 1];
    const timeline_step *step = self->line->steps.items[number];
    bool has_rows = report->result && tenon_jit_result_has_rows(report->result);

    if (self->drawing.out) trace_report(&self->drawing, step, report);
    self->waiting[timeline_connection(self->line, step)] = report->state == SHELL_WAITING;
    if (report->state == SHELL_WAITING) return;
    self->findings[number] =
        (finding){trace_outcome(report), has_rows ? digest_rows(report->result) : 0};
    if (report->error && report->error->status == TENON_INTERNAL_ERROR)
        self->fault = *report->error;
}

static const char *select_sorted(arena *memory, const catalog_table *table)
{
    buffer sql = {.memory = memory};

    buffer_printf(&sql, "select * from %s order by 1", sql_quote_table(memory, table));
    for (size_t i = 2; i <= table->columns.count; i++) buffer_printf(&sql, ", %zu", i);
    return buffer_string(&sql);
}

static void find_tables(search *self, tenon_connection *conn)
{
    LIST_EACH (sql, self->table_queries) {
        tenon_jit_result *result;

        if (tenon_jit_query(self->jit, conn, sql, NULL, 0, &result) == TENON_OK)
            self->findings[self->line->steps.count + sql_at] =
                (finding){trace_outcome(&(shell_report){.result = result}), digest_rows(result)};
        else
            self->fault = *tenon_last_error(conn);
        tenon_jit_result_free(result);
    }
}

static const char *shown(finding found)
{
    return found.shown ? found.shown : "never runs";
}

static bool agree(finding a, finding b)
{
    return a.digest == b.digest && strcmp(shown(a), shown(b)) == 0;
}

static void free_outcome(const search *self, outcome *one)
{
    for (size_t i = 0; i < self->finding_count; i++) free(one->findings[i].shown);
    free(one->findings);
    free(one->order);
    free(one->drawing);
}

static void keep_outcome(search *self, outcome found)
{
    for (size_t known = 0; known < self->outcomes.count; known++) {
        outcome *other = &self->outcomes.items[known];
        size_t i = 0;

        while (i < self->finding_count && agree(other->findings[i], found.findings[i])) i++;
        if (i < self->finding_count) continue;
        other->count++;
        free_outcome(self, &found);
        return;
    }
    LIST_PUSH(self->given->memory, self->outcomes, found);
}

/* ---- One interleaving ---- */

static size_t connection_of(const search *self, size_t step)
{
    return timeline_connection(self->line, self->line->steps.items[step]);
}

/* The connection's first step from `step` on, or the number of steps. */
static size_t step_from(const search *self, size_t connection, size_t step)
{
    while (step < self->line->steps.count && connection_of(self, step) != connection) step++;
    return step;
}

/* Counts the connections that could go with a step before `end`, and finds the `wanted` one. */
static size_t count_choices(const search *self, size_t end, size_t wanted, size_t *chosen)
{
    size_t count = 0;

    for (size_t i = 0; i < self->line->connections.count; i++)
        if (!self->waiting[i] && self->next[i] < end && count++ <= wanted) *chosen = i;
    return count;
}

/* Plays steps before `end` until none can go. Returns false if a connection cannot be opened. */
static bool play_until(search *self, shell *connections, size_t end)
{
    for (size_t chosen = 0;;) {
        bool known = self->played_count < self->path.count;
        size_t wanted = known ? self->path.items[self->played_count].taken : 0;

        if (!count_choices(self, end, wanted, &chosen)) shell_waiting_step(connections);
        size_t choices = count_choices(self, end, wanted, &chosen);
        if (!choices) return true;
        if (!known) LIST_PUSH(self->given->memory, self->path, (turn){0, choices});

        size_t step = self->played[self->played_count++] = self->next[chosen];
        self->next[chosen] = step_from(self, chosen, step + 1);
        if (!shell_run(connections, &self->line->steps.items[step]->statement)) return false;
    }
}

static char *describe_order(const search *self)
{
    text_stream text;
    FILE *out = text_stream_open(&text);

    for (size_t i = 0; i < self->played_count; i++)
        if (self->played[i] >= self->scene_end && self->played[i] < self->look_start)
            fprintf(out, " %s",
                    self->line->connections.items[connection_of(self, self->played[i])]);
    return text_stream_close(&text);
}

static outcome play(search *self, tenon_db *db)
{
    shell *connections = shell_create(self->jit, db, take_report, self);
    text_stream drawing;

    self->findings = cli_allocate(self->finding_count + 1, sizeof *self->findings);
    self->played_count = 0;
    for (size_t i = 0; i < self->line->connections.count; i++)
        self->next[i] = step_from(self, i, 0);
    if (self->given->values[OPTION_TRACE])
        self->drawing = trace_begin(text_stream_open(&drawing), self->line);
    if (!play_until(self, connections, self->scene_end) ||
        !play_until(self, connections, self->look_start) ||
        !play_until(self, connections, self->line->steps.count))
        tenon_error_set(&self->fault, TENON_TOO_MANY_CONNECTIONS,
                        "a connection could not be opened");
    shell_destroy(connections);

    tenon_connection *conn = engine_connect(db);
    if (conn) find_tables(self, conn);
    tenon_disconnect(conn);
    if (self->fault.status == TENON_OK) engine_verify(db, NULL, &self->fault);
    return (outcome){self->findings, 1, describe_order(self),
                     self->drawing.out ? text_stream_close(&drawing) : NULL};
}

/* Moves the path on to the next interleaving, if there is one. */
static bool advance(search *self)
{
    for (; self->path.count; self->path.count--) {
        turn *last = &self->path.items[self->path.count - 1];
        if (++last->taken < last->choices) return true;
    }
    return false;
}

/* ---- The report ---- */

/* A finding is shown if it differs between outcomes, or if it is a statement's error or rows. */
static bool is_worth_showing(const search *self, size_t number)
{
    finding first = self->outcomes.items[0].findings[number];

    LIST_EACH (other, self->outcomes)
        if (!agree(first, other.findings[number])) return true;
    return number < self->line->steps.count &&
           (first.digest || !first.shown || has_prefix(first.shown, "error"));
}

static void print_outcome(const search *self, const outcome *one, size_t ordinal)
{
    size_t steps = self->line->steps.count;

    printf("  outcome %zu, in %" PRIu64 " interleaving%s%s%s\n", ordinal, one->count,
           cli_plural(one->count),
           !*one->order     ? ""
           : one->count > 1 ? " such as:"
                            : ":",
           one->order);
    if (one->drawing) fputs(one->drawing, stdout);
    for (size_t i = one->drawing ? steps : 0; i < self->finding_count; i++) {
        if (!is_worth_showing(self, i)) continue;
        if (i < steps) {
            printf("    %s: ", self->line->connections.items[connection_of(self, i)]);
            timeline_print_sql(stdout, self->line->steps.items[i]);
        } else {
            printf("    table %s", self->jit->schema.model->tables.items[i - steps]->name.text);
        }
        printf("  --> %s\n", shown(one->findings[i]));
    }
}

static void print_outcomes(const search *self, uint64_t played, bool complete)
{
    printf("ok    %s: %" PRIu64 " interleaving%s, %zu distinct outcome%s\n", self->line->title,
           played, cli_plural(played), self->outcomes.count, cli_plural(self->outcomes.count));
    if (!complete) puts("  there are more: this is the limit, which --limit sets");
    LIST_EACH (one, self->outcomes) print_outcome(self, &one, one_at + 1);
}

static void print_fault(const search *self, const outcome *found)
{
    position at = self->line->at;

    printf("FAIL  %s\n%s:%zu: in the interleaving%s\n%s", self->line->title, at.file->path,
           script_line(at), found->order, found->drawing ? found->drawing : "");
    cli_print_error(stdout, &self->fault);
}

/* ---- The search ---- */

static bool is_on_main(const search *self, size_t step)
{
    return strcmp(self->line->connections.items[connection_of(self, step)], "main") == 0;
}

static search start_search(const cli_arguments *given, tenon_jit *jit, const timeline *line)
{
    const catalog *model = jit->schema.model;
    search self = {.given = given,
                   .jit = jit,
                   .line = line,
                   .look_start = line->steps.count,
                   .finding_count = line->steps.count + model->tables.count,
                   .next = ARENA_ARRAY(given->memory, size_t, line->connections.count + 1),
                   .waiting = ARENA_ARRAY(given->memory, bool, line->connections.count + 1),
                   .played = ARENA_ARRAY(given->memory, size_t, line->steps.count + 1)};

    LIST_EACH (table, model->tables)
        LIST_PUSH(given->memory, self.table_queries, select_sorted(given->memory, table));
    while (self.scene_end < self.look_start && is_on_main(&self, self.scene_end)) self.scene_end++;
    while (self.scene_end < self.look_start && is_on_main(&self, self.look_start - 1))
        self.look_start--;
    return self;
}

static timeline_verdict explore(search *self, uint64_t limit)
{
    uint64_t played = 0;
    bool more = true;

    for (; more && played < limit; played++, more = advance(self)) {
        tenon_db *db = engine_open(self->given, self->jit);

        if (!db) return TIMELINE_NO_DATABASE;
        outcome found = play(self, db);
        tenon_close(db);
        if (self->fault.status != TENON_OK) print_fault(self, &found);
        keep_outcome(self, found);
        if (self->fault.status != TENON_OK) return TIMELINE_FAILED;
    }
    print_outcomes(self, played, !more);
    return TIMELINE_PASSED;
}

timeline_verdict permute_timeline(const cli_arguments *given, tenon_jit *jit, const timeline *line,
                                  uint64_t limit)
{
    search self = start_search(given, jit, line);
    timeline_verdict verdict = explore(&self, limit);

    LIST_EACH (one, self.outcomes) free_outcome(&self, &one);
    fflush(stdout);
    return verdict;
}
