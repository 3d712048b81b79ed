/* `set` and `reset`: a connection's settings, under the names that PostgreSQL gives them. */
#include "jit/api/statement.h"

#include "catalog/base/locale.h"
#include "compiler/parse/path.h"

#include <string.h>

typedef struct setting {
    const char *name;
    bool (*parse)(const char *text, int64_t *value);
    const char *expected;
    tenon_status (*apply)(tenon_connection *conn, int64_t value); /* 0 is the default */
} setting;

/* ---- Values ---- */

const char *jit_level_name(int mode)
{
    return catalog_isolation_name(mode & JIT_LEVEL ? (catalog_isolation)(mode & JIT_LEVEL)
                                                   : ISOLATION_SNAPSHOT);
}

static bool parse_level(const char *text, int64_t *level)
{
    for (*level = TENON_READ_UNCOMMITTED; *level <= TENON_SERIALIZABLE; ++*level)
        if (ascii_equal_ignoring_case(text, jit_level_name((int)*level))) return true;
    return false;
}

static bool parse_switch(const char *text, int64_t *on)
{
    tenon_value value;

    if (tenon_value_parse((tenon_type){.kind = TENON_BOOLEAN}, (tenon_text){text, strlen(text)},
                          NULL, &value, NULL) != TENON_OK)
        return false;
    *on = value.as.integer;
    return true;
}

static bool parse_read_only(const char *text, int64_t *access)
{
    if (!parse_switch(text, access)) return false;
    *access = *access ? TENON_READ_ONLY : TENON_READ_WRITE;
    return true;
}

static bool parse_duration(const char *text, int64_t *duration_ms)
{
    static const struct {
        const char *name;
        double ms;
    } units[] = {{"", 1},      {"us", 1e-3}, {"ms", 1},    {"s", 1e3},
                 {"min", 6e4}, {"h", 3.6e6}, {"d", 8.64e7}};
    size_t digits = strspn(text, "0123456789. ");
    tenon_value number;

    if (tenon_value_parse((tenon_type){.kind = TENON_DOUBLE}, (tenon_text){text, digits}, NULL,
                          &number, NULL) != TENON_OK)
        return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        double ms = number.as.real * units[i].ms;

        if (strcmp(text + digits, units[i].name) != 0 || ms > INT32_MAX) continue;
        /* A very short timeout must not become none. */
        *duration_ms = ms > 0 && ms < 1 ? 1 : (int64_t)(ms + 0.5);
        return true;
    }
    return false;
}

/* ---- Settings ---- */

static tenon_status set_lock_timeout(tenon_connection *conn, int64_t timeout_ms)
{
    tenon_set_lock_timeout(conn, timeout_ms);
    return TENON_OK;
}

static tenon_status set_postgresql_rules(tenon_connection *conn, int64_t on)
{
    tenon_set_postgresql_rules(conn, on);
    return TENON_OK;
}

static tenon_status set_default_level(tenon_connection *conn, int64_t level)
{
    return tenon_set_default_mode(conn, (int)level | (tenon_default_mode(conn) & JIT_ACCESS));
}

static tenon_status set_default_access(tenon_connection *conn, int64_t access)
{
    return tenon_set_default_mode(conn, (int)access | (tenon_default_mode(conn) & JIT_LEVEL));
}

static tenon_status set_level(tenon_connection *conn, int64_t level)
{
    return jit_set_transaction(conn, level ? (int)level : TENON_SNAPSHOT);
}

static tenon_status set_access(tenon_connection *conn, int64_t access)
{
    return jit_set_transaction(conn, access ? (int)access : TENON_READ_WRITE);
}

static const char LEVELS[] =
    "'snapshot', 'serializable', 'repeatable read', 'read committed' or 'read uncommitted'";

static const setting settings[] = {
    {"lock_timeout", parse_duration, "milliseconds, or a time such as '2s', of under 24 days",
     set_lock_timeout},
    {"default_transaction_isolation", parse_level, LEVELS, set_default_level},
    {"default_transaction_read_only", parse_read_only, "on or off", set_default_access},
    {"transaction_isolation", parse_level, LEVELS, set_level},
    {"transaction_read_only", parse_read_only, "on or off", set_access},
    {.name = "timezone"}, /* only a database can tell whether it has the zone */
    {.name = "search_path"},
    {"postgresql_rules", parse_switch, "on or off", set_postgresql_rules},
};

static const setting *find_setting(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (ascii_equal_ignoring_case(settings[i].name, name)) return &settings[i];
    return NULL;
}

static bool resets_all(const sql_command *command)
{
    return !command->value && strcmp(command->name, "all") == 0;
}

static bool report_unknown(const sql_command *command, const sql_text *sql, diagnostics *found)
{
    string_list known = {0};

    if (command->kind == COMMAND_SHOW)
        jit_list_reports(found->memory, &known);
    else
        for (size_t i = 0; i < COUNT_OF(settings); i++)
            LIST_PUSH(found->memory, known, settings[i].name);
    diagnostic_suggest(found,
                       diagnose_sql(found, sql, command->name_offset, "42704",
                                    "unrecognized configuration parameter \"%s\"", command->name),
                       command->name, &known);
    return false;
}

bool jit_check_setting(const sql_command *command, const sql_text *sql, diagnostics *found)
{
    int64_t value;

    if (command->kind == COMMAND_SHOW)
        return jit_find_report(command->name) || report_unknown(command, sql, found);
    if (command->kind != COMMAND_SET || resets_all(command)) return true;
    const setting *named = find_setting(command->name);
    if (!named) return report_unknown(command, sql, found);
    if (!command->value || !named->parse || named->parse(command->value, &value)) return true;
    diagnose_sql(found, sql, command->value_offset, "22023",
                 "invalid value for parameter \"%s\": \"%s\"", named->name, command->value)
        ->hint = arena_format(found->memory, "expected %s", named->expected);
    return false;
}

tenon_status jit_set(const sql_command *command, tenon_connection *conn)
{
    const setting *named = find_setting(command->name);
    int64_t value = 0;

    TENON_TRY(jit_check_transaction(conn));
    if (!named) {
        tenon_set_lock_timeout(conn, 0);
        tenon_set_time_zone(conn, NULL);
        tenon_set_search_path(conn, NULL);
        tenon_set_postgresql_rules(conn, false);
        return tenon_set_default_mode(conn, 0);
    }
    if (strcmp(named->name, "search_path") == 0)
        return tenon_set_search_path(
            conn, sql_same_path(command->value, SQL_DEFAULT_PATH) ? NULL : command->value);
    if (!named->parse) return tenon_set_time_zone(conn, command->value);
    if (command->value) named->parse(command->value, &value);
    return named->apply(conn, value);
}
