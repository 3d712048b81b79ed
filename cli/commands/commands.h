/* The commands, and the headers that every one of them needs. */
#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "cli/served/served.h"
#include "cli/shell/prompt.h"

extern const cli_command cli_check, cli_compile, cli_explain, cli_test, cli_run, cli_import;
extern const cli_command cli_backup, cli_restore, cli_schema, cli_serve;
extern const cli_command cli_publish, cli_follow, cli_promote, cli_cursors;

extern const line_editor cli_editor;

#endif
