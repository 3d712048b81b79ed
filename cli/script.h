/* SQL scripts, a statement at a time, each as soon as its `;` has been read. */
#ifndef CLI_SCRIPT_H
#define CLI_SCRIPT_H

#include "cli/prompt.h"

typedef struct script {
    source_file file; /* all that has been read; its text may move */
    size_t at;        /* the end of the latest statement */
    bool interactive;
    bool takes_backslashes; /* a line that starts with one is a statement, without a `;` */
    prompt *terminal;       /* reads in the input's place, if set */
    bool failed;            /* reading did, and has said so */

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

/* NULL is standard input. A regular file is read whole, in `memory`. Prints why it fails. */
bool script_open(script *reader, const char *path, arena *memory);
void script_close(script *reader);

/* False at the end. Empty statements are passed over, and the last needs no `;`. */
bool script_next(script *reader, script_statement *statement);

size_t script_line(position at);

#endif
