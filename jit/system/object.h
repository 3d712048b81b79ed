/* The directory: all that has an OID in one version of the schema. It never changes once made. */
#ifndef JIT_SYSTEM_OBJECT_H
#define JIT_SYSTEM_OBJECT_H

#include "catalog/model/routine.h"
#include "compiler/parse/path.h"
#include "compiler/tree/tree.h"
#include "jit/base/oid.h"

enum {
    OID_HEAP = 2,
    OID_DATABASE = 5,
    OID_PG_CATALOG = 11,
    OID_INFORMATION_SCHEMA = 13000,
    OID_LANGUAGE_INTERNAL = 12,
    OID_LANGUAGE_C = 13,
    OID_LANGUAGE_SQL = 14,
    OID_LANGUAGE_LUA = 13001,
    OID_LANGUAGE_PLPGSQL = 13002,
};

typedef struct system_object system_object;
typedef LIST(system_object *) system_objects;

/* How PostgreSQL would hold and group a type's values, in the letters of pg_type. */
typedef struct system_traits {
    int16_t length;
    char category, alignment, storage;
    bool is_preferred;
    uint32_t collation;
    const char *codec; /* how the names of its input and output functions start */
} system_traits;

typedef struct system_column {
    const char *name;
    const system_object *type;
    int32_t modifier;
    const catalog_column *declared; /* only in a table */
    const char *comment;
} system_column;

typedef LIST(system_column) system_columns;

/* How a built-in function behaves. */
typedef struct system_manner {
    catalog_volatility volatility;
    bool is_strict, returns_set, is_variadic;
} system_manner;

struct system_object {
    uint32_t oid;
    system_class class;
    char kind; /* its relkind, typtype, contype or prokind; `n` for a class that is no default */
    const char *name, *comment;
    bool is_built_in; /* a function or an operator of built_ins.c */
    const system_object *schema;
    /* What it is part of, if anything: a relation, a domain, an enum, or an array's element. */
    const system_object *parent;
    /* The parent's column that a default or a sequence belongs to, or a label's place; from 1. */
    int number;
    const char *sql; /* of a view, a rule, a default or a check */

    /* What declares it. A key and its index have the same. */
    const catalog_table *table;
    union {
        const catalog_index *index;
        const catalog_sequence *sequence;
        const catalog_check *check;
        const catalog_foreign_key *key;
        const catalog_trigger *trigger;
        const catalog_domain *domain;
        const catalog_procedure *procedure;
        const catalog_function *function;
    };
    const catalog_routine *routine; /* one that SQL declares, whose `columns` are its inputs */

    union {
        struct { /* a relation, a routine, an operator or a trigger */
            system_columns columns;
            system_objects parts;
            const sql_query *query;          /* of a view, unless only `refresh` fills it */
            const catalog_view *view;        /* likewise */
            const system_object *row_type;   /* or a function's result, or a trigger's function */
            const system_object *constraint; /* of an index or a trigger, or NULL */
            bool has_triggers;               /* or a foreign key at either end */
            system_manner manner;
        };
        struct { /* a type */
            data_type type;
            system_traits traits;
            const system_object *array, *base; /* or NULL */
        };
        const system_object *enforcer; /* a key's index; for a foreign key, the parent's */
    };
};

typedef struct system_directory {
    arena *memory;
    const sql_schema *bound;
    const catalog *model;
    const access_source *access;
    system_objects objects; /* each after its schema and its parent */
    hash_map by_oid, by_name;
    const system_object *system_schema, *public_schema;
    const system_object *built_in[2 * TYPE_ARRAY]; /* by kind */
} system_directory;

/* ---- directory.c ---- */

void directory_add_all(system_directory *self);

/* Copies `like`. Without an OID, it gets one that follows from its class and its names. */
system_object *directory_add(system_directory *self, system_object like);
/* The same, with the schema and the name that a catalog name has. */
system_object *directory_declare(system_directory *self, const char *name, system_object like);

/* These give NULL if there is none. Only a schema, a role or an extension has no schema. */
const system_object *directory_at(const system_directory *self, int64_t oid);
const system_object *directory_find(const system_directory *self, system_class class,
                                    const system_object *schema, const char *name);
const system_object *directory_named(const system_directory *self, system_class class,
                                     const char *catalog_name);

/* ---- The other files each add their objects ---- */

void directory_add_extensions(system_directory *self);
void directory_add_types(system_directory *self);
void directory_add_relations(system_directory *self);
void directory_add_routines(system_directory *self);
void directory_add_triggers(system_directory *self);
void directory_add_built_ins(system_directory *self);
void directory_add_roles(system_directory *self);

void directory_add_row_type(system_directory *self, system_object *relation);
void directory_add_operator_classes(system_directory *self, const catalog_index *index);
void directory_add_checks(system_directory *self, const system_object *owner,
                          catalog_check *const *checks, size_t count);
const system_object *directory_type(const system_directory *self, data_type type);
const system_object *directory_signature_type(const system_directory *self, catalog_type_name type);
system_column directory_column(const system_directory *self, const catalog_column *declared);

/* The operator class of one part of an index. */
const system_object *directory_operator_class(const system_directory *self,
                                              const system_object *index, size_t part);

const char *directory_extension_of(const char *function); /* in PostgreSQL; or NULL */

/* Its own default, or its generating expression; or NULL. */
const char *directory_default_of(const catalog_column *column);
const char *directory_listed_default(system_column column); /* what pg_attrdef has, or NULL */

/* A column's number, from 1; or 0. */
int directory_column_number(const system_object *relation, const char *name);

#endif
