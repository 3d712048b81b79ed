/* The commands, and the headers that every one of them needs. */
#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "cli/base/engine.h"
#include "cli/base/visit.h"

extern const cli_command cli_check, cli_compile, cli_explain, cli_sql, cli_test, cli_run;
extern const cli_command cli_import, cli_load, cli_dump, cli_verify, cli_backup, cli_restore,
    cli_migrate;
extern const cli_command cli_publish, cli_follow, cli_promote, cli_cursors, cli_schema, cli_serve;

#endif
