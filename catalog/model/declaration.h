/* A catalog as one list of declarations, which is how a database stores it. */
#ifndef CATALOG_MODEL_DECLARATION_H
#define CATALOG_MODEL_DECLARATION_H

#include "catalog/model/catalog.h"

/* In the order in which they are printed. */
typedef enum catalog_kind {
    DECLARED_C,
    DECLARED_SCHEMA,
    DECLARED_ENUM,
    DECLARED_DOMAIN,
    DECLARED_SEQUENCE,
    DECLARED_TABLE, /* with its indexes, constraints and identities */
    DECLARED_VIEW,  /* a stored one, or an assertion */
    DECLARED_PLAIN_VIEW,
    DECLARED_ROUTINE,
    DECLARED_PROCEDURE,
    DECLARED_ROLE,
    DECLARED_ACL,
    DECLARED_KINDS,
} catalog_kind;

static inline bool catalog_is_access(catalog_kind kind)
{
    return kind == DECLARED_ROLE || kind == DECLARED_ACL;
}

typedef struct catalog_declaration {
    catalog_kind kind;
    union {
        void *object;
        catalog_name *name; /* all but the C start with one */
        catalog_c *c;
        catalog_schema *schema;
        catalog_enum *labels;
        catalog_domain *domain;
        catalog_sequence *sequence;
        catalog_table *table;
        catalog_view *view;
        catalog_routine *routine;
        catalog_procedure *procedure;
        struct catalog_role *role;
        struct catalog_acl *acl;
    };
} catalog_declaration;

typedef LIST(catalog_declaration) catalog_declarations;

catalog_declarations catalog_list(arena *memory, const catalog *model);

/* Appends to the catalog's list of that kind. */
void catalog_add(catalog *model, catalog_declaration declared);

/* One more than the greatest number among a table's deferrable keys, or 0 if it has none. */
size_t catalog_timing_limit(const catalog_table *table);

#define CATALOG_KEY_OF_C "functions C"

/* As tenon_declaration.name: "relation orders", "type state" or "function total(integer)". */
const char *catalog_key(arena *memory, catalog_declaration declared);

/* Its part of what catalog_print writes. */
void catalog_print_declaration(catalog_declaration declared, buffer *out);

#endif
