/* Values and results as text, in the forms that people and programs read. */
#ifndef CLI_BASE_FORMAT_H
#define CLI_BASE_FORMAT_H

#include "jit/api/jit.h"

#include <stdio.h>

/* A value and its text. Start from all zero, and free `storage.data` at the end. */
typedef struct cell {
    data_type type;
    tenon_value value;
    tenon_text text; /* PostgreSQL's form; empty for a null */
    jit_text_buffer storage;
} cell;

void cell_set(cell *target, tenon_type type, tenon_value value);
void cell_read(cell *target, const tenon_jit_result *result, size_t row, size_t column);

/* Returns the columns that `text` fills on a terminal, and writes it unless `out` is NULL. */
size_t format_visible(FILE *out, tenon_text text);

void format_table(FILE *out, const tenon_jit_result *result);
void format_csv(FILE *out, const tenon_jit_result *result, bool guard_formulas);
void format_csv_rows(FILE *out, const tenon_jit_result *result,
                     bool guard_formulas);                   /* no header */
void format_json(FILE *out, const tenon_jit_result *result); /* `"columns":[…],"rows":[…]` */
void format_json_string(FILE *out, const char *text);

void format_literal(FILE *out, const cell *value); /* as in SQL, but for control characters */

/* A row as a timeline expects it: `(1, 'x', null)`. */
void format_tuple(FILE *out, const tenon_jit_result *result, size_t row);

/* The first few rows in that form or, for a statement that returns none, its row count. */
void format_outcome(FILE *out, const tenon_jit_result *result, const char *before_count);

#endif
