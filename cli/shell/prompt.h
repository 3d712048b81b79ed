/* Lines from a terminal, with editing, history and completion. */
#ifndef CLI_SHELL_PROMPT_H
#define CLI_SHELL_PROMPT_H

#include "catalog/model/catalog.h"

typedef struct prompt prompt;

/* NULL unless standard input and standard error are terminals. It completes the model's names. */
prompt *prompt_open(arena *memory, const catalog *model);
void prompt_close(prompt *self); /* NULL is ignored */

/* A line with its newline, valid until the next; "" after Ctrl-C; NULL at the end. */
const char *prompt_read(prompt *self, const char *question);

#endif
