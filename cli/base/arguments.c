/* Options are matched whole, so that adding one never changes what a command line means. */
#include "cli/base/arguments.h"

#include "cli/base/system.h"
#include "jit/io/csv/reader.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SECONDS = 1000000000 };

typedef struct option_form {
    const char *name;
    const char *value; /* NULL for a switch */
    const char *help;
} option_form;

static const option_form forms[OPTION_COUNT] = {
#define CLI_OPTION(id, ...) {__VA_ARGS__},
#include "cli/base/option_list.h"
};

cli_exit cli_bad_usage(const cli_command *command, const char *format, ...)
{
    va_list arguments;

    fputs("tenon: ", cli_errors());
    va_start(arguments, format);
    vfprintf(cli_errors(), format, arguments);
    va_end(arguments);
    if (command)
        fprintf(cli_errors(), "\nusage: tenon %s %s\nsee: tenon %s --help\n", command->name,
                command->synopsis, command->name);
    else
        fputs("\nsee: tenon --help\n", cli_errors());
    return CLI_BAD_USAGE;
}

static const char *value_form(const cli_command *command, cli_option option)
{
    return option == OPTION_FORMAT ? command->formats : forms[option].value;
}

void cli_print_help(const cli_command *command)
{
    printf("usage: tenon %s %s\n\n%s.\n\noptions:\n", command->name, command->synopsis,
           command->summary);
    for (cli_option option = 0; option < OPTION_COUNT; option++) {
        const char *name = forms[option].name, *value = value_form(command, option);

        if (command->options & OPTION_BIT(option))
            printf("  %s %-*s %s\n", name, 27 - (int)strlen(name), value ? value : "",
                   forms[option].help);
    }
    printf("\nexample:\n  %s\n", command->example);
}

static cli_option find_option(const char *word, size_t size)
{
    cli_option option = 0;

    while (option < OPTION_COUNT &&
           (strlen(forms[option].name) != size || memcmp(forms[option].name, word, size) != 0))
        option++;
    return option;
}

/* Takes the option at `words[*at]`, and its value. */
static cli_exit take_option(cli_arguments *given, char *const *words, size_t count, size_t *at)
{
    const cli_command *command = given->command;
    const char *word = words[*at];
    size_t size = strcspn(word, "=");
    const char *value = word[size] ? word + size + 1 : NULL;
    cli_option option = find_option(word, size);

    if (option == OPTION_COUNT)
        return cli_bad_usage(command, "unknown option %.*s", (int)size, word);

    const option_form *form = &forms[option];
    if (!(command->options & OPTION_BIT(option)))
        return cli_bad_usage(command, "%s does not take %s", command->name, form->name);
    if (!form->value && value) return cli_bad_usage(command, "%s takes no value", form->name);
    if (form->value && !value) {
        if (++*at == count) return cli_bad_usage(command, "%s needs a value", form->name);
        value = words[*at];
    }
    if (option == OPTION_LOAD)
        LIST_PUSH(given->memory, given->loads, value);
    else if (option == OPTION_SKIP_COLUMN)
        LIST_PUSH(given->memory, given->skipped_columns, value);
    else if (given->values[option])
        return cli_bad_usage(command, "%s is given twice", form->name);
    given->values[option] = value ? value : "";
    return CLI_DONE;
}

/* Finds the option's place among its choices, counting from `first`; 0 if it was not given. */
static bool choose(const cli_arguments *given, cli_option option, int first, int *place)
{
    const char *value = given->values[option], *choices = value_form(given->command, option);

    *place = value ? first : 0;
    if (!value) return true;
    for (const char *choice = choices; *choice; ++*place) {
        size_t size = strcspn(choice, "|");

        if (strlen(value) == size && memcmp(choice, value, size) == 0) return true;
        choice += size + (choice[size] == '|');
    }
    cli_bad_usage(given->command, "%s takes %s, not \"%s\"", forms[option].name, choices, value);
    return false;
}

static cli_exit take_csv_options(cli_arguments *given)
{
    const char *delimiter = given->values[OPTION_DELIMITER];
    const char *encoding = given->values[OPTION_ENCODING];
    int order, mark, blanks;

    if (delimiter && (!strcmp(delimiter, "tab") || !strcmp(delimiter, "\\t"))) delimiter = "\t";
    if (delimiter && (strlen(delimiter) != 1 || !csv_can_delimit(*delimiter)))
        return cli_bad_usage(given->command,
                             "--delimiter takes tab or a character such as ';', not \"%s\"",
                             delimiter);
    if (encoding && !text_input_knows(encoding))
        return cli_bad_usage(given->command, "unknown encoding \"%s\"; `iconv -l` lists them",
                             encoding);
    if (!choose(given, OPTION_DATE_ORDER, 1, &order) ||
        !choose(given, OPTION_DECIMAL_MARK, 1, &mark) ||
        !choose(given, OPTION_BLANK_ROWS, 1, &blanks))
        return CLI_BAD_USAGE;
    given->csv = (tenon_jit_csv_options){encoding,
                                         given->values[OPTION_NULL],
                                         given->skipped_columns.items,
                                         given->skipped_columns.count,
                                         (tenon_jit_date_order)order,
                                         (tenon_jit_decimal_mark)mark,
                                         (tenon_jit_blank_rows)blanks,
                                         .delimiter = *(delimiter ? delimiter : "")};
    return CLI_DONE;
}

bool cli_read_period(const char *text, int64_t *seconds)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {
        {"seconds", 1}, {"minutes", 60}, {"hours", 3600}, {"days", 86400}, {"weeks", 604800}};
    char *unit;
    int64_t count = strtoll(text, &unit, 10);

    if (*text < '0' || *text > '9') return false;
    unit += strspn(unit, " ");
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (!has_prefix(units[i].name, unit)) continue;
        if (count > MAX_SECONDS / units[i].seconds) return false;
        *seconds = count * units[i].seconds;
        return true;
    }
    return false;
}

static bool take_keep_log(cli_arguments *given)
{
    const char *text = given->values[OPTION_KEEP_LOG];

    if (!text) return true;
    if (!cli_require(given, OPTION_DB)) return false;
    given->keep_log_seconds = -1;
    if (strcmp(text, "none") == 0) return true;
    if (cli_read_period(text, &given->keep_log_seconds) && given->keep_log_seconds) return true;
    cli_bad_usage(given->command,
                  "--keep-log takes none, or a period such as 12h or 7d, not \"%s\"", text);
    return false;
}

cli_exit cli_parse_arguments(cli_arguments *given, char *const *words, size_t count)
{
    bool only_files = false;
    int mode, detect, durability;

    for (size_t at = 0; at < count; at++) {
        if (only_files || words[at][0] != '-') {
            LIST_PUSH(given->memory, given->files, words[at]);
        } else if (strcmp(words[at], "--") == 0) {
            only_files = true;
        } else if (strcmp(words[at], "--help") == 0 || strcmp(words[at], "-h") == 0) {
            given->help = true;
            return CLI_DONE;
        } else if (take_option(given, words, count, &at) != CLI_DONE) {
            return CLI_BAD_USAGE;
        }
    }
    if (!choose(given, OPTION_FORMAT, 0, &given->format) || !choose(given, OPTION_JIT, 0, &mode) ||
        !choose(given, OPTION_DETECT, 0, &detect) ||
        !choose(given, OPTION_DURABILITY, 0, &durability) ||
        !cli_whole_number(given, OPTION_MEMORY_LIMIT, 1, UINT32_MAX, &given->memory_limit_mib) ||
        !take_keep_log(given) || take_csv_options(given) != CLI_DONE)
        return CLI_BAD_USAGE;
    given->mode = (tenon_jit_mode)mode;
    given->detect = (tenon_jit_detect)detect;
    given->durability = (tenon_durability)durability;
    if ((given->values[OPTION_DB] || given->values[OPTION_DURABILITY]) &&
        !cli_require(given, OPTION_DB))
        return CLI_BAD_USAGE;
    if (given->files.count || given->command->files_are_optional) return CLI_DONE;
    if (given->command->takes_stored_schema && given->values[OPTION_DB]) return CLI_DONE;
    const char *operand = given->command->operand;
    return cli_bad_usage(given->command, "no %s is given", operand ? operand : "DSL file");
}

bool cli_require(const cli_arguments *given, cli_option option)
{
    if (given->values[option] && *given->values[option]) return true;
    cli_bad_usage(given->command, "%s needs %s %s", given->command->name, forms[option].name,
                  forms[option].value);
    return false;
}

bool cli_whole_number(const cli_arguments *given, cli_option option, uint64_t least, uint64_t most,
                      uint64_t *value)
{
    const char *text = given->values[option];
    char *end;

    if (!text) return true;
    errno = 0;
    *value = strtoull(text, &end, 10);
    if (*text >= '0' && *text <= '9' && !*end && !errno && *value >= least && *value <= most)
        return true;
    cli_bad_usage(given->command,
                  "%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
                  forms[option].name, least, most, text);
    return false;
}

bool cli_duration(const cli_arguments *given, cli_option option, double *seconds)
{
    const char *text = given->values[option];
    char *end;

    if (!text) return true;
    *seconds = strtod(text, &end);
    if (!*end && *seconds > 0 && *seconds <= MAX_SECONDS) return true;
    cli_bad_usage(given->command, "%s takes a number above 0, not \"%s\"", forms[option].name,
                  text);
    return false;
}
