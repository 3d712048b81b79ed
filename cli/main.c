
#include "cli/commands/commands.h"

#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

static const cli_command *const commands[] = {
    &cli_check,  &cli_compile, &cli_explain, &cli_sql,     &cli_serve,  &cli_test,    &cli_run,
    &cli_import, &cli_load,    &cli_dump,    &cli_verify,  &cli_backup, &cli_restore, &cli_migrate,
    &cli_schema, &cli_publish, &cli_follow,  &cli_promote, &cli_cursors};

enum { COMMAND_COUNT = sizeof commands / sizeof(cli_command *) };

typedef struct invocation {
    arena *memory;
    char *const *words; /* without the program's name */
    size_t count;
    cli_exit status;
} invocation;

static void print_overview(FILE *out)
{
    fputs("usage: tenon COMMAND FILES... [OPTIONS]\n\n"
          "Tenon compiles a schema and its transactions into C, to link with an application or\n"
          "to serve to PostgreSQL's clients. FILES declare the schema in Lua. Most commands\n"
          "can take it from the database in --db instead.\n\n",
          out);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        fprintf(out, "  %-8s %s\n  %-8s $ %s\n", commands[i]->name, commands[i]->summary, "",
                commands[i]->example);
    fputs("\n`tenon COMMAND --help` lists its options, and `tenon --version` gives the version.\n"
          "Exit status: 0 done, 1 the work failed, 2 bad usage.\n",
          out);
}

static const cli_command *find_command(arena *memory, const char *name)
{
    string_list known = {0};

    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (strcmp(commands[i]->name, name) == 0) return commands[i];
        LIST_PUSH(memory, known, commands[i]->name);
    }
    const char *closest = diagnostic_closest(name, &known);
    cli_bad_usage(NULL, "unknown command \"%s\"%s", name,
                  closest ? arena_format(memory, "; did you mean \"%s\"?", closest) : "");
    return NULL;
}

static cli_exit run_command(const invocation *call, const cli_arguments *given)
{
    const char *directory = given->command->run_served ? given->values[OPTION_DB] : NULL;
    int socket = directory ? relay_connect(directory) : -1;

    return socket < 0 ? given->command->run(given)
                      : relay_forward(socket, call->words, call->count);
}

static cli_exit dispatch(const invocation *call)
{
    if (call->count == 0) {
        print_overview(stderr);
        return CLI_BAD_USAGE;
    }
    const char *first = call->words[0];
    bool help = !strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help");

    if (strcmp(first, "--version") == 0) {
        puts("tenon " TENON_VERSION);
        return CLI_DONE;
    }
    if (help && call->count == 1) {
        print_overview(stdout);
        return CLI_DONE;
    }

    cli_arguments given = {call->memory, find_command(call->memory, call->words[help]),
                           .editor = &cli_editor, .help = help};
    if (!given.command) return CLI_BAD_USAGE;
    if (!help && cli_parse_arguments(&given, call->words + 1, call->count - 1) != CLI_DONE)
        return CLI_BAD_USAGE;
    if (!given.help) return run_command(call, &given);
    cli_print_help(given.command);
    return CLI_DONE;
}

static void run_guarded(void *context)
{
    invocation *call = context;

    call->status = dispatch(call);
}

int main(int argc, char **argv)
{
    invocation call = {arena_create(), argv + 1, argc > 0 ? (size_t)argc - 1 : 0, CLI_FAILED};

    setlocale(LC_CTYPE, CLI_LOCALE);
    signal(SIGXFSZ, SIG_IGN); /* a write past `ulimit -f` then fails, and is reported */
    if (!call.memory || !arena_guard(call.memory, run_guarded, &call)) cli_out_of_memory();
    arena_destroy(call.memory);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        cli_complain("could not write to standard output: %s", strerror(errno));
        return CLI_FAILED;
    }
    return (int)call.status;
}
