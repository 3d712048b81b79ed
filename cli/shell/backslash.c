#include "cli/shell/backslash.h"

#include "cli/base/system.h"
#include "compiler/parse/path.h"
#include "jit/api/statistics.h"

#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\n"

typedef struct request {
    backslash_state *state;
    const sql_text *line;
    diagnostics *found;
    sql_text argument; /* without blanks and semicolons around it */
} request;

/* What a name means in SQL or, failing that, as it stands. */
static const char *describe_named(const request *given, const char *wanted)
{
    arena *memory = given->found->memory;
    const jit_schema *schema = given->state->schema;
    string_list parts = {0}, names = {0};

    if (sql_split_names(memory, given->argument.text, '.', &parts) && parts.count <= 2)
        names =
            sql_candidates(memory, schema->model, given->argument.search_path,
                           parts.count == 2 ? parts.items[0] : NULL, parts.items[parts.count - 1]);
    LIST_EACH (name, names) {
        bool is_plain = parts.count == 1 && strcmp(name, parts.items[0]) == 0;
        const char *text = compiler_describe(memory, schema->planned, is_plain ? wanted : name);

        if (*text) return text;
    }
    return compiler_describe(memory, schema->planned, wanted);
}

static void describe(const request *given)
{
    arena *memory = given->found->memory;
    const sql_text *name = &given->argument;
    size_t quotes = name->size > 2 && name->text[0] == '"' && name->text[name->size - 1] == '"';
    const char *wanted = arena_string(memory, name->text + quotes, name->size - 2 * quotes);
    const char *text = *wanted ? describe_named(given, wanted)
                               : compiler_describe(memory, given->state->schema->planned, NULL);

    if (*wanted && !*text)
        diagnose_sql(given->found, name, 0, "42704", "nothing is named \"%s\"", wanted)->hint =
            "\\d lists the names";
    fputs(text, given->state->out);
}

static void explain(const request *given)
{
    arena *memory = given->found->memory;
    backslash_state *state = given->state;

    state->statistics = jit_statistics_open(state->db, NULL);
    const char *plan = compiler_explain_statement(
        memory, jit_informed_schema(memory, state->schema, state->statistics), &given->argument,
        EXPLAIN_TEXT, given->found);

    if (plan) fputs(plan, given->state->out);
}

static void set_timing(const request *given)
{
    const char *word = given->argument.text;

    if (*word && strcasecmp(word, "on") != 0 && strcasecmp(word, "off") != 0) {
        diagnose_sql(given->found, &given->argument, 0, "42601", "\\timing takes on or off");
        return;
    }
    given->state->timing = *word ? strcasecmp(word, "on") == 0 : !given->state->timing;
    fprintf(given->state->out, "Timing is %s.\n", given->state->timing ? "on" : "off");
}

static void watch(const request *given)
{
    watch_start(given->state->watches, &given->argument);
}

static void unwatch(const request *given)
{
    char *end;
    size_t number = strtoul(given->argument.text, &end, 10);

    if (given->argument.size == 0)
        watch_stop_all(given->state->watches);
    else if (*end || !watch_stop(given->state->watches, number))
        diagnose_sql(given->found, &given->argument, 0, "42704", "no watch has that number");
}

static void quit(const request *given)
{
    given->state->quitting = true;
}

static void help(const request *given);

static const struct backslash_command {
    const char *name, *argument, *summary;
    const char *needs; /* what its argument is, unless that is optional */
    void (*run)(const request *given);
} commands[] = {
    {"\\d", "[NAME]", "list the tables, views and procedures, or describe one", NULL, describe},
    {"\\explain", "SQL", "show a statement's pipeline, without running it", "a statement", explain},
    {"\\timing", "[on|off]", "show how long each statement takes", NULL, set_timing},
    {"\\watch", "SQL", "show a query's rows, and then each commit's changes to them", "a query",
     watch},
    {"\\unwatch", "[N]", "end that watch, or all", NULL, unwatch},
    {"\\q", "", "quit", NULL, quit},
    {"\\?", "", "show this list", NULL, help},
    {0},
};

static void help(const request *given)
{
    for (const struct backslash_command *command = commands; command->name; command++)
        fprintf(given->state->out, "%s %-*s %s\n", command->name, 17 - (int)strlen(command->name),
                command->argument, command->summary);
}

string_list backslash_names(arena *memory)
{
    string_list names = {0};

    for (const struct backslash_command *command = commands; command->name; command++)
        LIST_PUSH(memory, names, command->name);
    return names;
}

static tenon_status dispatch(void *context, diagnostics *found, tenon_error *error)
{
    request *given = context;
    char *text = arena_string(found->memory, given->line->text, given->line->size);
    size_t size = strlen(text);

    if (!given->state->schema) return jit_out_of_memory(error);
    while (strchr(BLANKS ";", text[size - 1])) text[--size] = '\0';
    size_t name_size = strcspn(text, BLANKS), start = name_size + strspn(text + name_size, BLANKS);
    position at = {given->line->start.file, given->line->start.offset + start};

    given->found = found;
    given->argument = (sql_text){.text = text + start,
                                 .size = size - start,
                                 .start = at,
                                 .search_path = shell_search_path(given->state->connections)};
    for (const struct backslash_command *command = commands; command->name; command++) {
        if (strlen(command->name) != name_size || memcmp(command->name, text, name_size) != 0)
            continue;
        if (command->needs && given->argument.size == 0)
            diagnose_sql(found, given->line, 0, "42601", "%s needs %s on its line", command->name,
                         command->needs);
        else
            command->run(given);
        return TENON_OK;
    }
    diagnose_sql(found, given->line, 0, "42601", "unknown command %.*s", (int)name_size, text)
        ->hint = "\\? lists the commands";
    return TENON_OK;
}

bool backslash_run(backslash_state *state, const sql_text *line)
{
    tenon_error error;
    char *report;
    jit_version *version = shell_version(state->connections);

    state->schema = jit_version_schema(version);
    tenon_status status =
        jit_run_job(NULL, dispatch, &(request){.state = state, .line = line}, &error, &report);

    jit_statistics_close(state->statistics);
    state->statistics = NULL;
    jit_version_release(version);
    fflush(state->out);
    return cli_succeeded(status, &error, report);
}
