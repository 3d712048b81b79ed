/*
 * Transaction control, locks and settings. They are read by hand, since PostgreSQL's grammar lacks
 * `isolation level snapshot`, and since every statement passes here before it is compiled.
 */
#include "compiler/parse/script.h"

#include "compiler/parse/path.h"
#include "compiler/parse/tokens.h"

#include <string.h>
#include <strings.h>

typedef struct reader {
    arena *memory;
    const catalog *model;
    const sql_text *sql;
    diagnostics *found;
    sql_command *command;
    size_t at; /* of the next token */
} reader;

static char peek(const reader *in, size_t at)
{
    if (at >= in->sql->size) return '\0';
    return in->sql->text[at];
}

static void move_to(reader *in, size_t at)
{
    in->at = sql_skip_blanks(in->sql->text, in->sql->size, at);
}

/* The size of the word, number or single character that comes next. */
static size_t token_size(const reader *in)
{
    size_t size = 0;

    while (sql_continues_word(peek(in, in->at + size))) size++;
    return size || in->at == in->sql->size ? size : 1;
}

/* Reads the tokens that `phrase` lists with spaces between, or nothing. */
static bool accept(reader *in, const char *phrase)
{
    size_t start = in->at;

    while (*phrase) {
        size_t size = strcspn(phrase, " ");

        if (token_size(in) != size || strncasecmp(in->sql->text + in->at, phrase, size) != 0) {
            in->at = start;
            return false;
        }
        move_to(in, in->at + size);
        phrase += size + (phrase[size] == ' ');
    }
    return true;
}

static bool at_end(const reader *in)
{
    return in->at == in->sql->size || peek(in, in->at) == ';';
}

static bool expected(reader *in, const char *what)
{
    const char *place = in->at == in->sql->size
                            ? "at end of input"
                            : arena_format(in->memory, "at or near \"%.*s\"", (int)token_size(in),
                                           in->sql->text + in->at);

    diagnose_sql(in->found, in->sql, in->at, "42601", "syntax error %s", place)->hint =
        arena_format(in->found->memory, "expected %s", what);
    return false;
}

/* Refuses `phrase` if it comes next. */
static bool refuses(reader *in, const char *phrase)
{
    size_t start = in->at;

    if (!accept(in, phrase)) return false;
    diagnose_sql(in->found, in->sql, start, "0A000", "\"%s\" is not supported", phrase);
    return true;
}

static const char *read_quoted(reader *in, char quote)
{
    buffer text = {.memory = in->memory};

    if (peek(in, in->at) != quote) return NULL;
    for (size_t at = in->at + 1; peek(in, at); at++) {
        if (peek(in, at) == quote && peek(in, ++at) != quote) {
            move_to(in, at);
            return buffer_string(&text);
        }
        buffer_append(&text, in->sql->text + at, 1);
    }
    return NULL;
}

static const char *read_name(reader *in)
{
    size_t start = in->at, size = token_size(in);

    if (!sql_starts_word(peek(in, start))) return read_quoted(in, '"');
    move_to(in, start + size);
    return sql_fold(in->memory, in->sql->text + start, size);
}

static const char *read_number(reader *in)
{
    size_t start = in->at, end = start + (peek(in, start) == '-' || peek(in, start) == '+');

    if (peek(in, end) < '0' || peek(in, end) > '9') return NULL;
    while (peek(in, end) == '.' || (peek(in, end) >= '0' && peek(in, end) <= '9')) end++;
    move_to(in, end);
    return arena_string(in->memory, in->sql->text + start, end - start);
}

static bool parse_named(reader *in, sql_command_kind kind)
{
    in->command->kind = kind;
    in->command->name_offset = in->at;
    in->command->name = read_name(in);
    return in->command->name || expected(in, "a name");
}

static bool parse_prepared(reader *in, sql_command_kind kind)
{
    in->command->kind = kind;
    in->command->name_offset = in->at;
    in->command->name = read_quoted(in, '\'');
    return in->command->name || expected(in, "a transaction identifier in single quotes");
}

static bool parse_isolation(reader *in)
{
    for (catalog_isolation level = ISOLATION_READ_UNCOMMITTED; level <= ISOLATION_SERIALIZABLE;
         level++) {
        if (!accept(in, catalog_isolation_name(level))) continue;
        in->command->isolation = level;
        return true;
    }
    return expected(in, "snapshot, serializable, repeatable read, read committed or read "
                        "uncommitted");
}

static bool parse_mode(reader *in)
{
    if (accept(in, "isolation level")) return parse_isolation(in);
    if (accept(in, "read only"))
        in->command->access = ACCESS_READ_ONLY;
    else if (accept(in, "read write"))
        in->command->access = ACCESS_READ_WRITE;
    /* A read-only transaction never aborts, so it has no reason to defer its start. */
    else if (!accept(in, "deferrable") && !accept(in, "not deferrable"))
        return expected(in, "isolation level, read only or read write");
    return true;
}

static bool parse_modes(reader *in, sql_command_kind kind)
{
    in->command->kind = kind;
    if (kind == COMMAND_BEGIN && at_end(in)) return true;
    do {
        if (!parse_mode(in)) return false;
    } while (accept(in, ",") || !at_end(in));
    return true;
}

static void skip_noise(reader *in)
{
    if (!accept(in, "work")) accept(in, "transaction");
}

/* `savepoint` is the name itself when nothing follows it. */
static bool parse_savepoint_use(reader *in, sql_command_kind kind)
{
    size_t start = in->at;

    if (accept(in, "savepoint") && at_end(in)) in->at = start;
    return parse_named(in, kind);
}

static bool parse_ending(reader *in, sql_command_kind kind)
{
    skip_noise(in);
    if (kind == COMMAND_ROLLBACK && accept(in, "to"))
        return parse_savepoint_use(in, COMMAND_ROLLBACK_TO);
    in->command->kind = kind;
    return accept(in, "and no chain") || !refuses(in, "and chain");
}

static bool parse_locked_table(reader *in)
{
    size_t start = in->at;
    string_list known = {0};

    accept(in, "only");
    const char *schema = NULL, *name = read_name(in);

    for (int dots = 0; name && dots < 2 && accept(in, "."); dots++) {
        if (schema && strcmp(schema, SQL_DATABASE_NAME) != 0) return expected(in, "a table here");
        schema = name;
        name = read_name(in);
    }
    if (!name) return expected(in, "a table");
    if (schema && !sql_lookup_schema(in->model, schema)) {
        diagnose_sql(in->found, in->sql, start, "3F000", "schema \"%s\" does not exist", schema);
        return false;
    }
    sql_relation named =
        sql_search_relation(in->memory, in->model, in->sql->search_path, schema, name);

    name = sql_written_name(in->memory, schema, name);
    if (named.table) {
        LIST_PUSH(in->memory, in->command->tables, named.table);
        return true;
    }
    if (named.view) {
        diagnose_sql(in->found, in->sql, start, "42809", "cannot lock view \"%s\"", name)->hint =
            "lock the tables that it reads";
        return false;
    }
    sql_relation_names(in->memory, in->model, &known);
    diagnostic_suggest(
        in->found,
        diagnose_sql(in->found, in->sql, start, "42P01", "relation \"%s\" does not exist", name),
        name, &known);
    return false;
}

static bool parse_lock_mode(reader *in)
{
    static const struct {
        const char *phrase;
        sql_table_lock mode;
    } modes[] = {
        {"access share mode", TABLE_LOCK_ROW_SHARE},
        {"row share mode", TABLE_LOCK_ROW_SHARE},
        {"row exclusive mode", TABLE_LOCK_ROW_EXCLUSIVE},
        {"share mode", TABLE_LOCK_SHARE},
        {"share row exclusive mode", TABLE_LOCK_SHARE_ROW_EXCLUSIVE},
        {"exclusive mode", TABLE_LOCK_EXCLUSIVE},
        {"access exclusive mode", TABLE_LOCK_EXCLUSIVE},
    };

    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        if (!accept(in, modes[i].phrase)) continue;
        in->command->lock_mode = modes[i].mode;
        return true;
    }
    return !refuses(in, "share update exclusive mode") &&
           expected(in, "row share, row exclusive, share, share row exclusive or exclusive mode");
}

static bool parse_lock(reader *in)
{
    in->command->kind = COMMAND_LOCK;
    in->command->lock_mode = TABLE_LOCK_EXCLUSIVE;
    accept(in, "table");
    do {
        if (!parse_locked_table(in)) return false;
    } while (accept(in, ","));
    if (accept(in, "in") && !parse_lock_mode(in)) return false;
    in->command->nowait = accept(in, "nowait");
    return true;
}

static bool parse_value(reader *in)
{
    sql_command *command = in->command;

    command->value_offset = in->at;
    if (accept(in, "default")) return true;
    command->value = read_quoted(in, '\'');
    if (!command->value) command->value = read_number(in);
    if (!command->value) command->value = read_name(in);
    return command->value || expected(in, "a value");
}

/* Each item is one name, however it is quoted. */
static bool parse_path(reader *in)
{
    buffer path = {.memory = in->memory};

    in->command->value_offset = in->at;
    if (accept(in, "default")) return true;
    do {
        const char *item = read_quoted(in, '\'');

        if (!item) item = read_number(in);
        if (!item) item = read_name(in);
        if (!item) return expected(in, "a schema");
        buffer_printf(&path, "%s%s", path.size ? ", " : "", sql_quote_if_needed(in->memory, item));
    } while (accept(in, ","));
    in->command->value = buffer_string(&path);
    return true;
}

static bool names_time_zone(reader *in, sql_command_kind kind)
{
    size_t start = in->at;

    if (!accept(in, "time zone")) return false;
    *in->command = (sql_command){.kind = kind, .name = "timezone", .name_offset = start};
    return true;
}

static bool parse_time_zone(reader *in)
{
    if (accept(in, "local")) return true;
    if (!accept(in, "interval")) return parse_value(in);
    const char *length = read_quoted(in, '\'');

    if (!length) return expected(in, "an interval in single quotes");
    bool counts_hours = !accept(in, "hour to minute") && accept(in, "hour") && !strchr(length, ':');
    in->command->value =
        arena_format(in->memory, "interval '%s%s'", length, counts_hours ? " hours" : "");
    return true;
}

static bool parse_set(reader *in)
{
    if (accept(in, "session characteristics as transaction"))
        return parse_modes(in, COMMAND_SET_SESSION);
    if (refuses(in, "local")) return false;
    accept(in, "session");
    if (accept(in, "transaction")) return parse_modes(in, COMMAND_SET_TRANSACTION);
    if (names_time_zone(in, COMMAND_SET)) return parse_time_zone(in);
    if (!parse_named(in, COMMAND_SET)) return false;
    if (strcmp(in->command->name, "schema") == 0 && peek(in, in->at) == '\'') {
        in->command->name = "search_path";
        return parse_path(in);
    }
    if (!accept(in, "=") && !accept(in, "to")) return expected(in, "= or to");
    return strcasecmp(in->command->name, "search_path") == 0 ? parse_path(in) : parse_value(in);
}

static bool parse_show(reader *in)
{
    size_t start = in->at;

    if (names_time_zone(in, COMMAND_SHOW)) return true;
    if (!accept(in, "transaction isolation level")) return parse_named(in, COMMAND_SHOW);
    *in->command =
        (sql_command){.kind = COMMAND_SHOW, .name = "transaction_isolation", .name_offset = start};
    return true;
}

static bool parse_any(reader *in)
{
    if (accept(in, "begin")) {
        skip_noise(in);
        return parse_modes(in, COMMAND_BEGIN);
    }
    if (accept(in, "start transaction")) return parse_modes(in, COMMAND_BEGIN);
    if (accept(in, "commit prepared")) return parse_prepared(in, COMMAND_COMMIT_PREPARED);
    if (accept(in, "rollback prepared")) return parse_prepared(in, COMMAND_ROLLBACK_PREPARED);
    if (accept(in, "prepare transaction")) return parse_prepared(in, COMMAND_PREPARE);
    if (accept(in, "commit") || accept(in, "end")) return parse_ending(in, COMMAND_COMMIT);
    if (accept(in, "rollback") || accept(in, "abort")) return parse_ending(in, COMMAND_ROLLBACK);
    if (accept(in, "savepoint")) return parse_named(in, COMMAND_SAVEPOINT);
    if (accept(in, "release")) return parse_savepoint_use(in, COMMAND_RELEASE);
    if (accept(in, "lock")) return parse_lock(in);
    if (accept(in, "set constraints")) return true; /* which is compiled */
    if (accept(in, "set")) return parse_set(in);
    if (accept(in, "reset"))
        return names_time_zone(in, COMMAND_SET) || parse_named(in, COMMAND_SET);
    if (accept(in, "show")) return parse_show(in);
    if (accept(in, "checkpoint"))
        in->command->kind = COMMAND_CHECKPOINT;
    else if (in->at == in->sql->size)
        in->command->kind = COMMAND_EMPTY;
    return true;
}

bool sql_parse_command(arena *memory, const catalog *model, const sql_text *text,
                       sql_command *command, diagnostics *found)
{
    reader in = {.memory = memory, .model = model, .sql = text, .found = found, .command = command};

    *command = (sql_command){.kind = COMMAND_NONE};
    move_to(&in, 0);
    while (accept(&in, ";")) continue;
    if (!parse_any(&in)) return false;
    if (command->kind == COMMAND_NONE) return true;
    while (accept(&in, ";")) continue;
    return in.at == text->size || expected(&in, "the end of the statement");
}
