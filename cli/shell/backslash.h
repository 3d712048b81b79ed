/* The shell's own commands, such as \d. Each ends with its line. */
#ifndef CLI_SHELL_BACKSLASH_H
#define CLI_SHELL_BACKSLASH_H

#include "cli/shell/shell.h"
#include "cli/shell/watch.h"

typedef struct backslash_state {
    const jit_schema *schema; /* while a command runs */
    tenon_db *db;
    struct jit_statistics *statistics; /* while a command uses them */
    FILE *out;
    shell *connections;
    watch_list *watches;
    bool timing, quitting;
} backslash_state;

/* `line` starts with the backslash. Prints why it fails. */
bool backslash_run(backslash_state *state, const sql_text *line);

string_list backslash_names(arena *memory);

#endif
