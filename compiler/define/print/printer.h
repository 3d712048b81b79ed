/* What the files behind print.h share. */
#ifndef COMPILER_DEFINE_PRINT_PRINTER_H
#define COMPILER_DEFINE_PRINT_PRINTER_H

#include "compiler/define/directive.h"
#include "compiler/define/edit.h"
#include "compiler/parse/path.h"

typedef struct printer {
    arena *memory;
    const catalog *model;
    diagnostics *found;
    buffer *out;
    buffer postponed;        /* statements that must follow every declaration */
    hash_map begun, printed; /* declarations, by address */
    string_map index_names;  /* that are taken */
} printer;

#define SAY(self, ...) buffer_printf((self)->out, __VA_ARGS__)

/* ---- text.c ---- */

const char *print_word(const printer *self, const char *name);   /* of a column or a constraint */
const char *print_object(const printer *self, const char *name); /* from a catalog name */
const char *print_beside(const printer *self, const char *owner, const char *bare);
const char *print_text(const printer *self, const sql_text *sql); /* more SQL may follow it */
const char *print_rules(bool postgresql_rules);

/* Adds `comment on` what the format spells, unless the comment is NULL. */
void print_comment(const printer *self, buffer *out, const char *comment, const char *format, ...)
    PRINTF_LIKE(4, 5);

/* Each of these starts with a space, or is empty. */
const char *print_counting(const printer *self, const catalog_sequence *sequence);
const char *print_value(const printer *self,
                        const catalog_column *column); /* type, default, null */

/* ---- table.c ---- */

void print_table(printer *self, const catalog_table *table);
void print_triggers(printer *self, const char *owner, const catalog_triggers *triggers);
void print_indexes(printer *self, const char *owner, const catalog_indexes *indexes);

#endif
