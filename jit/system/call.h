/* What the system's functions and tables are computed with. */
#ifndef JIT_SYSTEM_CALL_H
#define JIT_SYSTEM_CALL_H

#include "compiler/define/edit.h"
#include "jit/system/object.h"

#include <tenon.h>

/* One call of a function, or the making of one table. A mistake in `found` fails the statement. */
typedef struct system_call {
    tenon_connection *conn;
    const system_directory *directory;
    arena *memory;
    diagnostics *found;
    const struct jit_version *version;
} system_call;

/* Returns NULL, for the caller to return in turn. */
#define system_error(call, ...) (diagnose((call)->found, (position){0}, __VA_ARGS__), NULL)

/* ---- catalog.c ---- */

typedef tenon_value system_function(system_call *call, const tenon_value *arguments);

typedef enum system_needs {
    RETURNS_TEXT = 1,
    PARSES = 2, /* so it needs the compiler's stack and locale */
} system_needs;

/* Runs `function` in an arena of its own, as a tenon_function. */
tenon_status system_run(tenon_connection *conn, system_function *function, unsigned needs,
                        const tenon_value *arguments, tenon_value *result);

static inline tenon_value system_number(int64_t number)
{
    return (tenon_value){.as.integer = number};
}

static inline tenon_value system_oid(const system_object *object) /* 0 for NULL */
{
    return system_number(object ? object->oid : 0);
}

#define SYSTEM_NULL ((tenon_value){.null = true})

tenon_value system_text(const char *text); /* null for NULL */
tenon_value system_letter(char letter);    /* empty for 0 */

/* ---- names.c ---- */

const char *system_quote(const system_call *call, const char *name); /* only if it needs it */

/* Whether the search path finds it by its name alone. */
bool system_is_visible(const system_call *call, const system_object *object);
const char *system_spell(const system_call *call, const system_object *object); /* under the path */
const char *system_spell_function(const system_call *call, const char *name);   /* a built-in one */
const char *system_spell_in_full(const system_call *call, const system_object *object);

/* What stored SQL means by a name, or NULL. `schema` may be "". */
const system_object *system_find_stored(const system_call *call, system_class class,
                                        const char *schema, const char *word);

/* As format_type. With `has_modifier`, -1 is written as a type of no size. */
const char *system_spell_type(const system_call *call, const system_object *type, int32_t modifier,
                              bool has_modifier);
system_column system_stored_type(const system_call *call, const PgQuery__TypeName *named);

/* A reference of that kind as text, and the OID that a text names: -1 after an error, or if quiet.
 */
const char *system_show_reference(const system_call *call, int64_t oid, type_kind kind);
int64_t system_read_reference(const system_call *call, const char *text, type_kind kind,
                              bool is_quiet);

/* ---- stored.c ---- */

/* The relations and types that stored SQL names. */
typedef LIST(const system_object *) system_mentions;
system_mentions system_mentioned_in(const system_call *call, const char *sql, parse_goal goal);

/* The text as it was written, but with those names spelt for the search path. */
const char *system_respell(const system_call *call, const char *sql, parse_goal goal);

/* The number of the relation's column that its own SQL means, or 0. */
int system_column_named(const system_object *relation, const PgQuery__ColumnRef *reference);

/* ---- literal.c ---- */

/* As `type` would print the value of `text`; `text` itself if it has none, or if that may vary. */
const char *system_respell_string(const system_call *call, const system_object *type,
                                  const char *text);

/* ---- expression.c ---- */

typedef struct system_scope {
    const system_object *owner;    /* the relation or the domain whose values it reads, or NULL */
    const system_object *assigned; /* the type of a default's column, or NULL */
    bool is_pretty;
    bool names_rows; /* as the `old` and `new` of a trigger do */
} system_scope;

const char *system_show_expression(const system_call *call, const char *sql, system_scope scope);

/*
 * A pg_node_tree is the OID of the type that its values are assigned to, or 0, a space, and then
 * expressions that commas separate.
 */
const char *system_make_tree(arena *memory, const system_object *assigned, const char *sql);
const char *system_show_tree(const system_call *call, const char *tree, system_scope scope);

/* ---- describe.c, routines.c, triggers.c ---- */

const char *system_show_constraint(const system_call *call, const system_object *constraint,
                                   bool is_pretty);
const char *system_show_trigger(const system_call *call, const system_object *object,
                                bool is_pretty);
/* The whole `create index`, or with a `column` from 1 only that. */
const char *system_show_index(const system_call *call, const system_object *index, int64_t column,
                              bool is_pretty);
const char *system_show_arguments(const system_call *call, const system_object *routine,
                                  bool has_defaults);
const char *system_show_routine(const system_call *call, const system_object *routine);
const char *system_show_result(const system_call *call, const system_object *routine); /* or NULL */
const char *system_show_statements(const system_call *call,
                                   const system_object *routine); /* likewise */

/* ---- access.c: all that the catalogs say of roles and privileges ---- */

/* An object of NULL is the database, here and below. */
uint32_t system_owner_of(const system_call *call, const system_object *object);

/* On the whole object, unless `column` has a class. */
access_held system_held(const system_call *call, role_id role, const system_object *object,
                        access_part column);

role_id system_current_role(const system_call *call);
const char *system_verifier_of(const system_call *call, role_id id); /* if that role may see it */
const char *system_acl_name(const system_call *call, role_id role);  /* as in an aclitem */
catalog_grant system_read_grant(const system_call *call, const char *item);

/* `wanted` is as in has_table_privilege, and as in pg_has_role. */
bool system_holds_any(const system_call *call, access_held held, access_class class,
                      const char *wanted);
bool system_has_role(const system_call *call, role_id role, role_id group, const char *wanted);

#endif
