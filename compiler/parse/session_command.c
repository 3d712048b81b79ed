/* The commands about a connection's own state: settings, channels, statements and cursors. */
#include "compiler/parse/reader.h"

#include "compiler/parse/tokens.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* ---- Settings ---- */

static bool parse_setting_name(reader *in, sql_command_kind kind)
{
    static const struct {
        const char *phrase, *name;
    } phrases[] = {{"time zone", "timezone"},
                   {"session authorization", "session_authorization"},
                   {"transaction isolation level", "transaction_isolation"}};
    sql_command *command = in->command;

    command->kind = kind;
    command->name_offset = in->at;
    for (size_t i = 0; i < COUNT_OF(phrases) && !command->name; i++)
        if (reader_accept(in, phrases[i].phrase)) command->name = phrases[i].name;
    if (command->name) return true;
    if (!reader_named(in, kind)) return false;
    while (reader_accept(in, ".")) {
        const char *part = reader_name(in);

        if (!part) return reader_expected(in, "a name");
        command->name = arena_format(in->memory, "%s.%s", command->name, part);
    }
    return true;
}

/* Each item of a search path is one name, however it is quoted. */
static bool parse_value(reader *in)
{
    bool is_path = strcasecmp(in->command->name, "search_path") == 0;
    bool is_list = is_path || strcasecmp(in->command->name, "datestyle") == 0;
    buffer value = {.memory = in->memory};

    if (reader_accept(in, "default")) return true;
    do {
        const char *item = reader_value(in);

        if (!item) return reader_expected(in, is_path ? "a schema" : "a value");
        buffer_printf(&value, "%s%s", value.size ? ", " : "",
                      is_path ? sql_quote_if_needed(in->memory, item) : item);
    } while (is_list && reader_accept(in, ","));
    in->command->value = buffer_string(&value);
    return true;
}

static bool parse_time_zone(reader *in)
{
    if (reader_accept(in, "local")) return true;
    if (!reader_accept(in, "interval")) return parse_value(in);
    const char *length = reader_string(in);

    if (!length) return reader_expected(in, "an interval in single quotes");
    bool counts_hours =
        !reader_accept(in, "hour to minute") && reader_accept(in, "hour") && !strchr(length, ':');
    in->command->value =
        arena_format(in->memory, "interval '%s%s'", length, counts_hours ? " hours" : "");
    return true;
}

static void parse_scope(reader *in)
{
    size_t start = in->at;

    in->command->is_local = reader_accept(in, "local");
    if (!in->command->is_local) reader_accept(in, "session");
    if (reader_peek(in) != '.' && !reader_accept(in, "authorization")) return;
    in->command->is_local = false;
    in->at = start;
}

static bool parse_set(reader *in)
{
    sql_command *command = in->command;

    parse_scope(in);
    if (!parse_setting_name(in, COMMAND_SET)) return false;
    if (reader_accept(in, "=") || reader_accept(in, "to")) return parse_value(in);
    if (strcmp(command->name, "timezone") == 0) return parse_time_zone(in);
    if (strcmp(command->name, "schema") == 0)
        command->name = "search_path";
    else if (strcmp(command->name, "names") == 0)
        command->name = "client_encoding";
    else if (!is_word_in(command->name, " role session_authorization "))
        return reader_expected(in, "= or to");
    return parse_value(in);
}

/* ---- Channels ---- */

static bool parse_notify(reader *in)
{
    if (!reader_named(in, COMMAND_NOTIFY)) return false;
    in->command->value = reader_accept(in, ",") ? reader_string(in) : "";
    return in->command->value || reader_expected(in, "a payload in single quotes");
}

static bool parse_name_or_all(reader *in, sql_command_kind kind, const char *all)
{
    in->command->kind = kind;
    return reader_accept(in, all) || reader_named(in, kind);
}

/* ---- Statements ---- */

static bool parse_query(reader *in, const char *keyword)
{
    if (!reader_accept(in, keyword)) return reader_expected(in, keyword);
    size_t start = in->at;

    /* A command in its place could nest without end. */
    if (reader_accept(in, "declare") || reader_at_end(in)) {
        in->at = start;
        return reader_expected(in, "a query");
    }
    in->command->query_offset = in->at;
    in->command->query = arena_string(in->memory, in->sql->text + in->at, in->sql->size - in->at);
    in->at = in->sql->size;
    return true;
}

static bool parse_name_and_list(reader *in, sql_command_kind kind)
{
    return reader_named(in, kind) &&
           (reader_peek(in) != '(' || reader_group(in, true, &in->command->words));
}

/* `prepare` is the name itself when nothing follows it. */
static bool parse_deallocate(reader *in)
{
    size_t start = in->at;

    if (reader_accept(in, "prepare") && reader_at_end(in)) in->at = start;
    return parse_name_or_all(in, COMMAND_DEALLOCATE, "all");
}

/* ---- Cursors ---- */

static bool parse_declare(reader *in)
{
    sql_cursor_options *cursor = &in->command->cursor;

    if (!reader_named(in, COMMAND_DECLARE)) return false;
    while (!reader_accept(in, "cursor")) {
        if (reader_accept(in, "binary"))
            cursor->is_binary = true;
        else if (reader_accept(in, "no scroll"))
            cursor->never_scrolls = true;
        else if (!reader_accept(in, "scroll") && !reader_accept(in, "insensitive") &&
                 !reader_accept(in, "asensitive"))
            return reader_expected(in, "cursor");
    }
    cursor->is_held = !reader_accept(in, "without hold") && reader_accept(in, "with hold");
    return parse_query(in, "for");
}

/* Leaves `*count` alone if none comes. */
static bool read_count(reader *in, bool takes_all, int64_t *count)
{
    size_t start = in->at;
    const char *number = reader_number(in);
    char *end;

    if (!number && takes_all && reader_accept(in, "all")) *count = INT64_MAX;
    if (!number) return in->at != start;
    errno = 0;
    *count = strtoll(number, &end, 10);
    if (*end || errno || *count == INT64_MIN) in->at = start;
    return in->at != start;
}

static bool parse_direction(reader *in, sql_cursor_options *cursor)
{
    static const struct {
        const char *word;
        sql_cursor_options meaning;
    } words[] = {{"next", {.count = 1}},
                 {"prior", {.count = -1}},
                 {"first", {.jumps = true, .is_absolute = true, .count = 1}},
                 {"last", {.jumps = true, .is_absolute = true, .count = -1}}};

    for (size_t i = 0; i < COUNT_OF(words); i++) {
        *cursor = words[i].meaning;
        if (reader_accept(in, words[i].word)) return true;
    }
    cursor->count = 1;
    cursor->is_absolute = reader_accept(in, "absolute");
    cursor->jumps = cursor->is_absolute || reader_accept(in, "relative");
    if (cursor->jumps)
        return read_count(in, false, &cursor->count) || reader_expected(in, "a number");
    bool goes_back = !reader_accept(in, "forward") && reader_accept(in, "backward");

    read_count(in, true, &cursor->count);
    if (goes_back) cursor->count = -cursor->count;
    cursor->jumps = cursor->count == 0;
    return true;
}

static bool parse_fetch(reader *in, sql_command_kind kind)
{
    if (!parse_direction(in, &in->command->cursor)) return false;
    if (!reader_accept(in, "from")) reader_accept(in, "in");
    return reader_named(in, kind);
}

/* `discard temp` changes the schema, so it is no command. */
static bool parse_discard(reader *in)
{
    if (reader_accept(in, "all"))
        in->command->kind = COMMAND_DISCARD_ALL;
    else if (reader_accept(in, "plans"))
        in->command->kind = COMMAND_DISCARD_PLANS;
    else if (reader_accept(in, "sequences"))
        in->command->kind = COMMAND_DISCARD_SEQUENCES;
    return true;
}

bool reader_session_command(reader *in)
{
    if (reader_accept(in, "set")) return parse_set(in);
    if (reader_accept(in, "reset")) return parse_setting_name(in, COMMAND_SET);
    if (reader_accept(in, "show")) return parse_setting_name(in, COMMAND_SHOW);
    if (reader_accept(in, "notify")) return parse_notify(in);
    if (reader_accept(in, "listen")) return reader_named(in, COMMAND_LISTEN);
    if (reader_accept(in, "unlisten")) return parse_name_or_all(in, COMMAND_UNLISTEN, "*");
    if (reader_accept(in, "discard")) return parse_discard(in);
    if (reader_accept(in, "prepare"))
        return parse_name_and_list(in, COMMAND_PREPARE_STATEMENT) && parse_query(in, "as");
    if (reader_accept(in, "execute")) return parse_name_and_list(in, COMMAND_EXECUTE);
    if (reader_accept(in, "deallocate")) return parse_deallocate(in);
    if (reader_accept(in, "declare")) return parse_declare(in);
    if (reader_accept(in, "fetch")) return parse_fetch(in, COMMAND_FETCH);
    if (reader_accept(in, "move")) return parse_fetch(in, COMMAND_MOVE);
    if (reader_accept(in, "close")) return parse_name_or_all(in, COMMAND_CLOSE, "all");
    return reader_copy_command(in);
}
