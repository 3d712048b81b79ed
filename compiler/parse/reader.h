/* The tokens of a command, which is read by hand. Each function that reads moves past blanks too.
 */
#ifndef COMPILER_PARSE_READER_H
#define COMPILER_PARSE_READER_H

#include "compiler/parse/names.h"
#include "compiler/parse/script.h"

typedef struct reader {
    arena *memory;
    const catalog *model;
    const sql_text *sql;
    diagnostics *found;
    sql_command *command;
    size_t at; /* of the next token */
} reader;

char reader_peek(const reader *in); /* 0 at the end */
void reader_move_to(reader *in, size_t at);
bool reader_at_end(const reader *in);

/* Reads the tokens that `phrase` lists with spaces between, or nothing. */
bool reader_accept(reader *in, const char *phrase);

/* Each reads nothing, and gives NULL, unless such a token comes next. */
const char *reader_name(reader *in);
const char *reader_string(reader *in);
const char *reader_number(reader *in);
const char *reader_value(reader *in); /* any of those */

/* Each of these reports its mistake. The first always returns false. */
bool reader_expected(reader *in, const char *what);
bool reader_refuses(reader *in, const char *phrase); /* true if `phrase` comes next */
bool reader_named(reader *in, sql_command_kind kind);
bool reader_relation(reader *in, sql_relation *named);

/* Reads the SQL between parentheses, as one text or as one for each item of its list. */
bool reader_group(reader *in, bool splits, string_list *items);

/* ---- The commands, by family. Each reads nothing, and succeeds, if none of its own comes. ---- */

bool reader_session_command(reader *in); /* session_command.c, which also tries the others */
bool reader_copy_command(reader *in);

#endif
