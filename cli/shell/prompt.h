/* Lines from a terminal, with editing, history and completion. */
#ifndef CLI_SHELL_PROMPT_H
#define CLI_SHELL_PROMPT_H

#include "catalog/model/catalog.h"

typedef struct prompt prompt;

/* Only the command has one, so that no library needs libedit. */
typedef struct line_editor {
    /* NULL unless standard input and standard error are terminals. It completes the model's names.
     */
    prompt *(*open)(arena *memory, const catalog *model);
    /* A line with its newline, valid until the next; "" after Ctrl-C; NULL at the end. */
    const char *(*read)(prompt *self, const char *question);
    void (*close)(prompt *self);
} line_editor;

#endif
