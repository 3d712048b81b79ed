/*
 * Turns phrases (see term.h) into declarations. No Lua runs here, and everything needs the arena's
 * guard.
 */
#ifndef DSL_BUILD_H
#define DSL_BUILD_H

#include "dsl/interpreter.h"

/* A workload, with the function that makes the arguments of each entry of its mix (or NULL). */
typedef struct built_workload {
    dsl_workload declared;
    dsl_terms arguments;
} built_workload;

typedef struct builder {
    arena *memory;
    diagnostics *found;
    catalog *model;
    LIST(built_workload *) workloads;
    size_t option_errors;  /* among the mistakes; these leave their declaration whole */
    bool has_all_names;    /* whatever its mistakes, the model has all that SQL can name */
    bool postgresql_rules; /* of the declaration that is being built */
} builder;

/* Builds and validates what `state` has collected. The result holds only if no error was added. */
builder build_declarations(const interpreter *state);

void build_table(builder *out, const dsl_phrase *phrase);
void build_table_items(builder *out, const dsl_term *body, catalog_table *table);
void build_enum(builder *out, const dsl_phrase *phrase);
void build_domain(builder *out, const dsl_phrase *phrase);
void build_view(builder *out, const dsl_phrase *phrase);
void build_sequence(builder *out, const dsl_phrase *phrase);
void build_identity(builder *out, const dsl_clause *method, catalog_column *column);
void build_procedure(builder *out, const dsl_phrase *phrase);
void build_routine(builder *out, const dsl_phrase *phrase);
void build_functions(builder *out, const dsl_phrase *phrase);
void build_access(builder *out, const dsl_phrase *phrase);
void build_workload(builder *out, const dsl_phrase *phrase);
void build_resolve_workloads(builder *out); /* against the validated catalog */

/* The items of a table, and the same as methods of a column. */
void build_index(builder *out, const dsl_phrase *phrase, catalog_indexes *built,
                 catalog_indexes *unbuilt);
void build_foreign_key(builder *out, const dsl_phrase *phrase, catalog_table *table);
void build_trigger(builder *out, const dsl_phrase *phrase, catalog_triggers *triggers);
void build_check(builder *out, const dsl_clause *clause, catalog_table *table);
void build_references(builder *out, const dsl_clause *method, const catalog_column *column,
                      catalog_table *table);
void build_column_key(builder *out, const dsl_clause *method, catalog_index_kind kind,
                      const catalog_column *column, catalog_table *table);

/* The `doc` option in `body`, or else the comments directly above the phrase; or NULL. */
const char *build_documentation(builder *out, const dsl_phrase *phrase, const dsl_term *body);

/* A column's name and type, without its methods. NULL if it has no name. */
catalog_column *build_typed_name(builder *out, const dsl_phrase *phrase);
void build_array_type(builder *out, const dsl_clause *method, catalog_column *column);

const char *build_comment(builder *out, const dsl_term *list); /* its option `comment`, or NULL */

catalog_timing build_timing(builder *out, const dsl_term *list); /* `deferred` and `deferrable` */

/* Reads the option `postgresql_rules`, which the declaration's SQL then carries. */
bool build_rules(builder *out, const dsl_term *body);

/* ---- Reading terms. Each reports what does not fit. ---- */

bool term_has_role(const dsl_term *term, word_role role);
bool term_is_column(const dsl_term *term);

/* Reports `expected WHAT, found ...`, unless the term stands for a reported mistake. */
void term_unexpected(builder *out, const dsl_term *term, const char *what);
bool term_expect(builder *out, const dsl_term *term, term_kind kind, const char *what);

bool term_text(builder *out, const dsl_term *term, const char *what, sql_text *text);
bool term_name(builder *out, const dsl_term *term, const char *what, catalog_name *name);

/* A list's items, with those of the lists in it spliced in. */
dsl_terms term_items(builder *out, const dsl_term *list);

/* Reports the options of `list` that are not among `known`, which ends in NULL or is NULL. */
void term_allow_options(builder *out, const dsl_term *list, const char *const *known);
const dsl_term *term_option(const dsl_term *list, const char *name); /* or NULL */
bool term_flag(builder *out, const dsl_term *list, const char *name, bool otherwise);

/* The place in `choices` of the option's value, or 0 without it. A choice may be NULL. */
size_t term_choice(builder *out, const dsl_term *list, const char *name,
                   const string_list *choices);

/* True if the clause has at least `least` arguments; those past `most` are reported too. */
bool clause_takes(builder *out, const dsl_clause *clause, size_t least, size_t most,
                  const char *form);
void clause_misplaced(builder *out, const dsl_clause *method, const char *owner);

/* The list in `:method { options }`, which may have the `known` ones; NULL without a list. */
const dsl_term *clause_options(builder *out, const dsl_clause *clause, size_t at,
                               const char *const *known);

/* clause_takes for a phrase that has no methods. */
bool phrase_takes(builder *out, const dsl_phrase *phrase, size_t count);

/* The list of `word { ... }`, or NULL. */
const dsl_term *phrase_list(builder *out, const dsl_phrase *phrase, const char *const *options);

/* The list of `word "name" { ... }`, or NULL. */
const dsl_term *phrase_named_list(builder *out, const dsl_phrase *phrase, catalog_name *name,
                                  const char *const *options);

#endif
