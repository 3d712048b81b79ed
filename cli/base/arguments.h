/* The command line, parsed, and the form of a command that acts on it. */
#ifndef CLI_BASE_ARGUMENTS_H
#define CLI_BASE_ARGUMENTS_H

#include "jit/api/jit.h"

typedef enum cli_exit { CLI_DONE = 0, CLI_FAILED = 1, CLI_BAD_USAGE = 2 } cli_exit;

typedef enum cli_option {
#define CLI_OPTION(id, ...) id,
#include "cli/base/option_list.h"
    OPTION_COUNT,
} cli_option;

#define OPTION_BIT(option) ((uint64_t)1 << (option))
#define CSV_OPTIONS                                                                                \
    (OPTION_BIT(OPTION_DELIMITER) | OPTION_BIT(OPTION_ENCODING) | OPTION_BIT(OPTION_DATE_ORDER) |  \
     OPTION_BIT(OPTION_DECIMAL_MARK) | OPTION_BIT(OPTION_NULL) | OPTION_BIT(OPTION_BLANK_ROWS) |   \
     OPTION_BIT(OPTION_SKIP_COLUMN))
#define DB_OPTIONS                                                                                 \
    (OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_DURABILITY) | OPTION_BIT(OPTION_KEEP_LOG))
#define SCHEMA_OPTIONS (OPTION_BIT(OPTION_DETECT) | OPTION_BIT(OPTION_ALLOW_C))
#define EXECUTING_OPTIONS                                                                          \
    (OPTION_BIT(OPTION_LOAD) | CSV_OPTIONS | OPTION_BIT(OPTION_MEMORY_LIMIT) |                     \
     OPTION_BIT(OPTION_JIT) | SCHEMA_OPTIONS)

typedef struct cli_arguments cli_arguments;
typedef struct visit visit;

typedef struct cli_command {
    const char *name;
    const char *synopsis; /* what follows the name */
    const char *summary;
    const char *example;
    const char *operand; /* what its FILES are, if not DSL files */
    bool files_are_optional;
    bool takes_stored_schema; /* in place of FILES, if --db is given */
    bool fills_database;      /* so a new database is reported as a result, not as a notice */
    uint64_t options;
    const char *formats; /* the choices of --format, as "a|b", the default first */
    cli_exit (*run)(const cli_arguments *given);
    /* If set, it runs in place of `run`, in the process that serves --db: see visit.h. */
    cli_exit (*run_served)(const cli_arguments *given, visit *visitor);
} cli_command;

struct cli_arguments {
    arena *memory; /* guarded, for the main thread, until the command returns */
    const cli_command *command;
    const struct line_editor *editor; /* for a prompt; NULL in a server */
    string_list files, loads, skipped_columns;
    const char *values[OPTION_COUNT]; /* NULL if not given */
    bool help;
    int format; /* its place among the command's formats */
    tenon_jit_mode mode;
    tenon_jit_detect detect;
    tenon_durability durability;
    uint64_t memory_limit_mib;
    int64_t keep_log_seconds;
    tenon_jit_csv_options csv;
};

/* Reads what follows the command's name into `given`. The caller sets `memory` and `command`. */
cli_exit cli_parse_arguments(cli_arguments *given, char *const *words, size_t count);
void cli_print_help(const cli_command *command);

/* Reports bad usage unless the option has a value. */
bool cli_require(const cli_arguments *given, cli_option option);

/* Each leaves `*value` alone if the option was not given, and reports bad usage. */
bool cli_whole_number(const cli_arguments *given, cli_option option, uint64_t least, uint64_t most,
                      uint64_t *value);
bool cli_duration(const cli_arguments *given, cli_option option, double *seconds);

/* Reads a length of time, such as "90", "12h" or "7 days". */
bool cli_read_period(const char *text, int64_t *seconds);

cli_exit cli_bad_usage(const cli_command *command, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
