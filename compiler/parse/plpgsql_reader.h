/* What the files behind plpgsql.h share. After the first mistake, every function finds the end. */
#ifndef COMPILER_PARSE_PLPGSQL_READER_H
#define COMPILER_PARSE_PLPGSQL_READER_H

#include "compiler/parse/plpgsql.h"
#include "compiler/parse/tokens.h"

typedef struct pl_reader {
    arena *memory;
    const sql_text *body;
    diagnostics *found;
    const scanned_token *tokens;
    size_t at, end; /* the next token, and the place after the last */
    size_t depth;
    size_t line, line_counted_to;
    bool has_failed;
} pl_reader;

/* ---- plpgsql_reader.c. `words` are words in lower case or signs, each between two spaces. ---- */

pl_reader pl_open(arena *memory, const sql_text *body, diagnostics *found);
void pl_fail(pl_reader *in, const char *sqlstate, const char *format, ...) PRINTF_LIKE(3, 4);
void pl_unexpected(pl_reader *in);
size_t pl_line(pl_reader *in); /* of the next token */

bool pl_is(const pl_reader *in, size_t token, const char *words);
bool pl_accept(pl_reader *in, const char *words);
void pl_expect(pl_reader *in, const char *words);
size_t pl_find(const pl_reader *in, const char *words); /* outside brackets; or else a `;` */

sql_text pl_slice(const pl_reader *in, size_t first, size_t end);
sql_text pl_fixed_text(const pl_reader *in, const char *text); /* that stands for what is omitted */
sql_text pl_read_until(pl_reader *in, const char *words);      /* which must come after something */
bool pl_is_name(const pl_reader *in, size_t token);
const char *pl_read_word(pl_reader *in);
pl_name pl_read_name(pl_reader *in);
pl_names pl_read_names(pl_reader *in);
sql_text pl_read_string(pl_reader *in);
const char *pl_read_condition(pl_reader *in); /* its name, or `sqlstate '…'` */

/* ---- plpgsql_simple.c ---- */

pl_query pl_read_query(pl_reader *in, const char *words); /* perhaps after `execute` */
void pl_read_cursor_arguments(pl_reader *in, pl_statement *made);

/* Reads a statement that has no others inside it, up to its `;`. */
void pl_read_simple(pl_reader *in, pl_statement *made);

#endif
