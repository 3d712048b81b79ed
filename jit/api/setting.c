/* `set`, `reset` and `show` of a connection's settings, which the runtime keeps. */
#include "jit/api/statement.h"

#include "catalog/base/locale.h"

#include <string.h>
#include <tenon/session.h>

static bool resets_all(const sql_command *command)
{
    return !command->value && strcmp(command->name, "all") == 0;
}

const char *jit_setting_name(const char *written)
{
    tenon_setting_info known;

    for (size_t i = 0; (known = tenon_describe_setting(i)).name; i++)
        if (ascii_equal_ignoring_case(known.name, written)) return known.name;
    return strchr(written, '.') ? written : NULL;
}

static bool report_unknown(const sql_command *command, const sql_text *sql, diagnostics *found)
{
    string_list known = {0};

    if (command->kind == COMMAND_SHOW) jit_list_reports(found->memory, &known);
    for (size_t i = 0; tenon_describe_setting(i).name; i++)
        LIST_PUSH(found->memory, known, tenon_describe_setting(i).name);
    diagnostic_suggest(found,
                       diagnose_sql(found, sql, command->name_offset, "42704",
                                    "unrecognized configuration parameter \"%s\"", command->name),
                       command->name, &known);
    return false;
}

bool jit_check_setting(const sql_command *command, const sql_text *sql, diagnostics *found)
{
    if (command->kind != COMMAND_SHOW && command->kind != COMMAND_SET) return true;
    if (command->kind == COMMAND_SHOW ? jit_find_report(command->name) != NULL
                                      : resets_all(command))
        return true;
    return jit_setting_name(command->name) || report_unknown(command, sql, found);
}

tenon_status jit_set(const sql_command *command, tenon_connection *conn)
{
    if (resets_all(command)) return tenon_reset_settings(conn);
    return tenon_set_setting(conn, command->name, command->value,
                             command->is_local ? TENON_FOR_TRANSACTION : TENON_FOR_SESSION);
}
