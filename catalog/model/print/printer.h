/* What the files behind catalog_print share. Each function appends DSL text to `out`. */
#ifndef CATALOG_MODEL_PRINT_PRINTER_H
#define CATALOG_MODEL_PRINT_PRINTER_H

#include "catalog/model/naming.h"
#include "catalog/model/routine.h"

/* ---- text.c ---- */

void printer_quoted(buffer *out, const char *text);

/* Long brackets keep SQL readable, but cannot hold a carriage return. */
void printer_sql(buffer *out, const sql_text *sql);

void printer_head(buffer *out, const char *word, const char *name); /* the name in quotes */
void printer_indent(buffer *out, int depth);

/* Writes nothing if `text` is NULL. */
void printer_optional(buffer *out, const char *before, const char *text, const char *after);
void printer_rules(buffer *out, bool postgresql_rules);

#define COMMENT_OPTION(out, comment) printer_optional(out, ", comment =", comment, "")
#define COMMENT_LINE(out, comment) printer_optional(out, "  comment =", comment, ",\n")

/* ---- table.c ---- */

void printer_check(buffer *out, const catalog_check *check, naming_recipe recipe);
void printer_typed_name(buffer *out, const catalog_column *column);
void printer_column(buffer *out, const catalog_column *column, bool is_primary_key);
void printer_table(buffer *out, const catalog_table *table);
void printer_view(buffer *out, const catalog_view *view, bool is_stored);

/* ---- routine.c ---- */

void printer_procedure(buffer *out, const catalog_procedure *procedure);
void printer_routine(buffer *out, const catalog_routine *routine);

#endif
