/* SQL scripts, a statement at a time, each as soon as its `;` has been read. */
#ifndef CLI_SHELL_SCRIPT_H
#define CLI_SHELL_SCRIPT_H

#include "cli/shell/prompt.h"

typedef struct script {
    source_file file; /* all that has been read; its text may move */
    size_t at;        /* the end of the latest statement */
    bool interactive;
    bool takes_backslashes; /* a line that starts with one is a statement, without a `;` */
    const line_editor *editor;
    prompt *terminal; /* of that editor; it reads in the input's place, if set */
    bool failed;      /* reading has failed, and the error has been printed */
    /* If set, it is called when `news` is readable while the reader waits for a stream; at a
     * terminal, before each prompt and after Ctrl-C. */
    void (*on_idle)(void *context, bool interrupted);
    void *context;
    int news;

    arena *memory;
    int input; /* -1 at the end */
    char *bytes;
    size_t capacity;
    bool after_return;
} script;

/* Its text lasts until the script reads on from a stream. */
typedef struct script_statement {
    const char *label; /* of its connection: "main" if it names none */
    size_t label_size;
    size_t start; /* of the label */
    sql_text sql; /* without the label and the `;` */
} script_statement;

void script_open_text(script *reader, const source_file *file);

/*
 * NULL is standard input. A regular file is read whole, in `memory`, and so is a stream in UTF-16.
 * It prints why it fails, and must be closed either way.
 */
bool script_open(script *reader, const char *path, arena *memory);
/* The same for a copy of the descriptor `input`, which is read whole if `is_file`. */
bool script_open_copy(script *reader, const char *name, int input, bool is_file, arena *memory);
void script_close(script *reader);

/* False at the end. Empty statements are passed over, and the last needs no `;`. */
bool script_next(script *reader, script_statement *statement);

/* Whether text that follows the latest statement has been read already. */
bool script_has_more(const script *reader);

size_t script_line(position at);

#endif
