/*
 * The privileges that a text needs. The binder only lists them, so one plan serves every role. A
 * column counts as read where a name or a `*` resolves to it, whatever the planner then makes of
 * it.
 */
#ifndef COMPILER_BIND_RIGHTS_H
#define COMPILER_BIND_RIGHTS_H

#include "compiler/bind/binder.h"

/* A privilege on a declaration, and for a statement that was sent, usage of its schema. */
void rights_demand(binder *bind, catalog_declaration declared, unsigned privileges);
void rights_demand_sequence(binder *bind, const catalog_sequence *sequence, unsigned privileges);
void rights_demand_call(binder *bind, const catalog_routine *routine);

/* Those of a text that was bound by itself, and that this one runs. */
void rights_include(binder *bind, const access_demands *demands);

/* From here on, the text runs with the rights of that declaration's owner. */
void rights_borrow(binder *bind, catalog_declaration declared);

/* Makes `source` note what the rest demand of it. */
void rights_watch(binder *bind, sql_source *source, catalog_declaration declared);

void rights_read(const sql_expr *value);                             /* of a name */
void rights_on_table(const sql_source *source, unsigned privileges); /* or on any column */
void rights_on_column(const sql_source *source, size_t column, unsigned privileges);

bool rights_are_read(const sql_source *source); /* so far, or else nothing watches it */
void rights_forget_reads(const sql_source *source);

/* These include what the table's defaults and checks need. */
void rights_insert(binder *bind, const sql_statement *insert, const size_list *listed);
void rights_update(binder *bind, const sql_source *target, const sql_assignments *set);
void rights_default(binder *bind, const catalog_table *table, size_t column);

#endif
