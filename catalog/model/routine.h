/*
 * Functions and procedures that SQL declares, together called *routines*. Each overload is a
 * declaration of its own. Its body is text, which is read only when a call of it is compiled.
 */
#ifndef CATALOG_MODEL_ROUTINE_H
#define CATALOG_MODEL_ROUTINE_H

#include "catalog/model/catalog.h"

enum { CATALOG_MAX_ARGUMENTS = 100 };

/*
 * A type in a signature, which has no modifiers. `name` is what PostgreSQL's messages call a
 * built-in type or a pseudo-type, or else the catalog name of an enum, a domain, a table or a view.
 */
typedef struct catalog_type_name {
    const char *name;
    bool is_array;
} catalog_type_name;

typedef enum catalog_mode { MODE_IN, MODE_OUT, MODE_INOUT, MODE_VARIADIC, MODE_TABLE } catalog_mode;

typedef struct catalog_parameter {
    const char *name; /* or NULL */
    catalog_mode mode;
    catalog_type_name type;
    sql_text default_value;
} catalog_parameter;

typedef enum catalog_language { LANGUAGE_SQL, LANGUAGE_PLPGSQL } catalog_language;

typedef enum catalog_volatility {
    VOLATILITY_VOLATILE,
    VOLATILITY_STABLE,
    VOLATILITY_IMMUTABLE,
} catalog_volatility;

typedef struct catalog_setting {
    const char *name, *value;
} catalog_setting;

struct catalog_routine {
    catalog_name name;
    LIST(catalog_parameter) parameters;
    catalog_type_name result; /* with several `out` parameters, `record` */
    bool returns_set;
    bool is_procedure;
    catalog_language language;
    /* It has a body in quotes, or else the `statements` of a `begin atomic` or a `return`. */
    sql_text body;
    LIST(sql_text) statements;
    bool is_expression; /* they are a `return`, which is kept as the select of its expression */
    catalog_volatility volatility;
    bool is_strict, security_definer;
    LIST(catalog_setting) settings; /* that hold while it runs */
    bool postgresql_rules;          /* as each of its sql_text says */
    /* These are only shown. The texts may be NULL. */
    bool is_leakproof;
    const char *parallel, *cost, *rows, *comment;
    bool is_unchecked; /* it has just been declared, and nothing has read its body yet */
};

#define CATALOG_SELECT_OF_RETURN "select "

/* As SQL and the DSL spell them, each up to a NULL. */
extern const char *const catalog_modes[], *const catalog_languages[], *const catalog_volatilities[];

static inline bool catalog_is_input(const catalog_parameter *parameter)
{
    return parameter->mode != MODE_OUT && parameter->mode != MODE_TABLE;
}

static inline bool catalog_is_output(const catalog_parameter *parameter)
{
    return parameter->mode != MODE_IN && parameter->mode != MODE_VARIADIC;
}

const char *catalog_kind_spelling(type_kind kind);
type_kind catalog_kind_spelt(const char *name); /* 0 unless it is a built-in type */
bool catalog_is_pseudo_type(const char *name);
bool catalog_is_polymorphic(catalog_type_name type);
bool catalog_type_is(catalog_type_name type, const char *name); /* and no array of it */
bool catalog_same_type(catalog_type_name a, catalog_type_name b);
const char *catalog_type_text(arena *memory, catalog_type_name type);

/* What tells it from all others, as in "sales.total(integer, text[])". */
const char *catalog_routine_signature(arena *memory, const catalog_routine *routine);
bool catalog_same_inputs(const catalog_routine *a, const catalog_routine *b);
const char *catalog_routine_setting(const catalog_routine *routine, const char *name); /* or NULL */

/* The function of that name without parameters, or NULL. The catalog need not be sorted. */
const catalog_routine *catalog_find_trigger_function(const catalog *model, const char *name);

/* The one with that signature, or else the only one of that name; or NULL. Its place is `*place`.
 */
const catalog_routine *catalog_find_routine(const catalog *model, const char *name, size_t *place);

/* For validation: sorts the routines, and reports what no signature may have. */
void catalog_check_routines(catalog *model, diagnostics *found);
bool catalog_check_signature(const catalog_routine *routine, diagnostics *found);

#endif
