/*
 * Transaction control and locks. Commands are read by hand, since PostgreSQL's grammar lacks
 * `isolation level snapshot`, and since every statement passes here before it is compiled.
 */
#include "compiler/parse/reader.h"

static bool parse_prepared(reader *in, sql_command_kind kind)
{
    in->command->kind = kind;
    in->command->name_offset = in->at;
    in->command->name = reader_string(in);
    return in->command->name || reader_expected(in, "a transaction identifier in single quotes");
}

static bool parse_isolation(reader *in)
{
    for (catalog_isolation level = ISOLATION_READ_UNCOMMITTED; level <= ISOLATION_SERIALIZABLE;
         level++) {
        if (!reader_accept(in, catalog_isolation_name(level))) continue;
        in->command->isolation = level;
        return true;
    }
    return reader_expected(in, "snapshot, serializable, repeatable read, read committed or read "
                               "uncommitted");
}

static bool parse_mode(reader *in)
{
    if (reader_accept(in, "isolation level")) return parse_isolation(in);
    if (reader_accept(in, "read only"))
        in->command->access = ACCESS_READ_ONLY;
    else if (reader_accept(in, "read write"))
        in->command->access = ACCESS_READ_WRITE;
    /* A read-only transaction never aborts, so it has no reason to defer its start. */
    else if (!reader_accept(in, "deferrable") && !reader_accept(in, "not deferrable"))
        return reader_expected(in, "isolation level, read only or read write");
    return true;
}

static bool parse_modes(reader *in, sql_command_kind kind)
{
    in->command->kind = kind;
    if (kind == COMMAND_BEGIN && reader_at_end(in)) return true;
    do {
        if (!parse_mode(in)) return false;
    } while (reader_accept(in, ",") || !reader_at_end(in));
    return true;
}

static void skip_noise(reader *in)
{
    if (!reader_accept(in, "work")) reader_accept(in, "transaction");
}

/* `savepoint` is the name itself when nothing follows it. */
static bool parse_savepoint_use(reader *in, sql_command_kind kind)
{
    size_t start = in->at;

    if (reader_accept(in, "savepoint") && reader_at_end(in)) in->at = start;
    return reader_named(in, kind);
}

static bool parse_ending(reader *in, sql_command_kind kind)
{
    skip_noise(in);
    if (kind == COMMAND_ROLLBACK && reader_accept(in, "to"))
        return parse_savepoint_use(in, COMMAND_ROLLBACK_TO);
    in->command->kind = kind;
    in->command->chains = !reader_accept(in, "and no chain") && reader_accept(in, "and chain");
    return true;
}

static bool parse_locked_table(reader *in)
{
    size_t start = in->at;
    sql_relation named;

    reader_accept(in, "only");
    if (!reader_relation(in, &named)) return false;
    if (named.table) {
        LIST_PUSH(in->memory, in->command->tables, named.table);
        return true;
    }
    diagnose_sql(in->found, in->sql, start, "42809", "cannot lock view \"%s\"",
                 named.view->name.text)
        ->hint = "lock the tables that it reads";
    return false;
}

static bool parse_lock_mode(reader *in)
{
    static const struct {
        const char *phrase;
        sql_table_lock mode;
    } modes[] = {
        {"access share mode", TABLE_LOCK_ACCESS_SHARE},
        {"row share mode", TABLE_LOCK_ROW_SHARE},
        {"row exclusive mode", TABLE_LOCK_ROW_EXCLUSIVE},
        {"share mode", TABLE_LOCK_SHARE},
        {"share row exclusive mode", TABLE_LOCK_SHARE_ROW_EXCLUSIVE},
        {"exclusive mode", TABLE_LOCK_EXCLUSIVE},
        {"access exclusive mode", TABLE_LOCK_EXCLUSIVE},
    };

    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        if (!reader_accept(in, modes[i].phrase)) continue;
        in->command->lock_mode = modes[i].mode;
        return true;
    }
    return !reader_refuses(in, "share update exclusive mode") &&
           reader_expected(
               in, "row share, row exclusive, share, share row exclusive or exclusive mode");
}

static bool parse_lock(reader *in)
{
    in->command->kind = COMMAND_LOCK;
    in->command->lock_mode = TABLE_LOCK_EXCLUSIVE;
    reader_accept(in, "table");
    do {
        if (!parse_locked_table(in)) return false;
    } while (reader_accept(in, ","));
    if (reader_accept(in, "in") && !parse_lock_mode(in)) return false;
    in->command->nowait = reader_accept(in, "nowait");
    return true;
}

static bool parse_any(reader *in)
{
    if (reader_accept(in, "begin")) {
        skip_noise(in);
        return parse_modes(in, COMMAND_BEGIN);
    }
    if (reader_accept(in, "start transaction")) return parse_modes(in, COMMAND_BEGIN);
    if (reader_accept(in, "commit prepared")) return parse_prepared(in, COMMAND_COMMIT_PREPARED);
    if (reader_accept(in, "rollback prepared"))
        return parse_prepared(in, COMMAND_ROLLBACK_PREPARED);
    if (reader_accept(in, "prepare transaction")) return parse_prepared(in, COMMAND_PREPARE);
    if (reader_accept(in, "commit") || reader_accept(in, "end"))
        return parse_ending(in, COMMAND_COMMIT);
    if (reader_accept(in, "rollback") || reader_accept(in, "abort"))
        return parse_ending(in, COMMAND_ROLLBACK);
    if (reader_accept(in, "savepoint")) return reader_named(in, COMMAND_SAVEPOINT);
    if (reader_accept(in, "release")) return parse_savepoint_use(in, COMMAND_RELEASE);
    if (reader_accept(in, "lock")) return parse_lock(in);
    if (reader_accept(in, "set constraints")) return true; /* which is compiled */
    if (reader_accept(in, "set session characteristics as transaction"))
        return parse_modes(in, COMMAND_SET_SESSION);
    if (reader_accept(in, "set transaction") || reader_accept(in, "set session transaction") ||
        reader_accept(in, "set local transaction"))
        return parse_modes(in, COMMAND_SET_TRANSACTION);
    if (reader_accept(in, "checkpoint"))
        in->command->kind = COMMAND_CHECKPOINT;
    else if (in->at == in->sql->size)
        in->command->kind = COMMAND_EMPTY;
    else
        return reader_session_command(in);
    return true;
}

bool sql_parse_command(arena *memory, const catalog *model, const sql_text *text,
                       sql_command *command, diagnostics *found)
{
    reader in = {.memory = memory, .model = model, .sql = text, .found = found, .command = command};

    *command = (sql_command){.kind = COMMAND_NONE};
    reader_move_to(&in, 0);
    while (reader_accept(&in, ";")) continue;
    if (!parse_any(&in)) return false;
    if (command->kind == COMMAND_NONE) return true;
    while (reader_accept(&in, ";")) continue;
    return in.at == text->size || reader_expected(&in, "the end of the statement");
}

static string_list keep_strings(arena *memory, string_list strings)
{
    string_list kept = {0};

    LIST_EACH (string, strings) LIST_PUSH(memory, kept, arena_keep_string(memory, string));
    return kept;
}

sql_command sql_keep_command(arena *memory, const sql_command *command)
{
    sql_command kept = *command;

    kept.name = arena_keep_string(memory, kept.name);
    kept.value = arena_keep_string(memory, kept.value);
    kept.query = arena_keep_string(memory, kept.query);
    kept.words = keep_strings(memory, kept.words);
    kept.copy.null_text = arena_keep_string(memory, kept.copy.null_text);
    for (size_t i = 0; i < FORCE_KINDS; i++)
        kept.copy.forced[i] = keep_strings(memory, kept.copy.forced[i]);
    kept.tables.capacity = kept.tables.count;
    kept.tables.items =
        arena_copy(memory, kept.tables.items, kept.tables.count * sizeof(catalog_table *));
    return kept;
}
