/* Places in users' files, and the mistakes found there. */
#ifndef CATALOG_BASE_DIAGNOSTICS_H
#define CATALOG_BASE_DIAGNOSTICS_H

#include "catalog/base/arena.h"

typedef struct source_file {
    const char *path;
    const char *text; /* UTF-8 */
    size_t size;
} source_file;

typedef struct position {
    const source_file *file; /* NULL when there is no place to name */
    size_t offset;           /* in bytes */
} position;

/* Both count from 1, the column in characters. `at` must have a file. */
void position_locate(position at, size_t *line, size_t *column);

enum { SQL_KIND_VOID = 126, SQL_KIND_BY_USE = 127 };

/* SQL, and where it came from. */
typedef struct sql_text {
    const char *text; /* NULL when absent */
    size_t size;
    position start;          /* of its first byte or, if `computed`, of its declaration */
    bool computed;           /* no literal spells it: an error shows the SQL with its own caret */
    const size_t *offsets;   /* each byte's offset in the file, where escapes shift them; or NULL */
    bool postgresql_rules;   /* it was declared or sent under that setting */
    const char *search_path; /* that a statement was sent under; NULL for the default */
    /* NULL, or the types given to $1, $2, …: each a type_kind as a char, or an SQL_KIND_. */
    const char *parameter_kinds;
} sql_text;

/* The place of the byte at `offset`, and `size` bytes from there as a text of their own. */
position sql_text_place(const sql_text *sql, size_t offset);
sql_text sql_text_slice(arena *memory, const sql_text *sql, size_t offset, size_t size);

typedef struct diagnostic {
    bool warning;
    const char *sqlstate; /* PostgreSQL's code for the mistake */
    const char *message;
    const char *hint; /* or NULL */
    position at;
    sql_text sql; /* the computed SQL that holds the mistake, if any */
    size_t sql_offset;
    const char *detail; /* or NULL */
} diagnostic;

typedef struct diagnostics {
    arena *memory;
    LIST(diagnostic *) all;
    size_t error_count;
} diagnostics;

/* Both record an error, and return it so that the caller can add a hint. */
diagnostic *diagnose(diagnostics *found, position at, const char *sqlstate, const char *format, ...)
    PRINTF_LIKE(4, 5);
diagnostic *diagnose_sql(diagnostics *found, const sql_text *sql, size_t offset,
                         const char *sqlstate, const char *format, ...) PRINTF_LIKE(5, 6);

/* Makes a mistake just recorded into a warning, which fails nothing. */
void diagnostic_make_warning(diagnostics *found, diagnostic *mistake);

/* The one of `known` that `name` most likely misspells, or NULL if none is close. */
const char *diagnostic_closest(const char *name, const string_list *known);

/* Hints `did you mean "…"?` if one of `known` is close to `name`. */
void diagnostic_suggest(diagnostics *found, diagnostic *mistake, const char *name,
                        const string_list *known);

/* Writes `file:line:column: error: …`, the line, a caret and the hint. */
void diagnostic_render(const diagnostic *mistake, buffer *out);
void diagnostics_render(const diagnostics *found, buffer *out); /* all, in order of place */

#endif
