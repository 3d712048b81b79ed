/* Who may do what, by PostgreSQL's rules. Nothing here allocates, or changes anything. */
#ifndef CATALOG_ACCESS_RULES_H
#define CATALOG_ACCESS_RULES_H

#include "catalog/model/access.h"
#include "catalog/model/declaration.h"

/* The declarations of one schema. Each function gives a NULL `object` if there is none. */
typedef struct access_source {
    /* By a key in two pieces, between which a space goes. */
    catalog_declaration (*find)(const struct access_source *self, const char *space,
                                const char *name);
    /* The role or the ACL that comes after `previous`, which is NULL for the first. */
    catalog_declaration (*next)(const struct access_source *self, catalog_kind kind,
                                const catalog_name *previous);
} access_source;

/* ---- Roles ---- */

const catalog_role *access_role(const access_source *source, role_id id); /* or NULL */
const catalog_role *access_role_named(const access_source *source, const char *name);
const char *access_role_name(const access_source *source, role_id id);

/* All but ROLE_PUBLIC, with those that are built in. */
const catalog_role *access_next_role(const access_source *source, const catalog_role *previous);

#define ACCESS_EACH_ROLE(role, source)                                                             \
    for (const catalog_role *role = NULL; (role = access_next_role(source, role));)

bool access_has_attribute(const access_source *source, role_id role, unsigned attribute);

static inline bool access_is_superuser(const access_source *source, role_id role)
{
    return role == ROLE_FOUNDER || access_has_attribute(source, role, ROLE_SUPERUSER);
}

/* The most roles that one can be a member of, itself and the indirect ones included. */
enum { ACCESS_MOST_GROUPS = 4096 };

typedef struct role_set {
    size_t count;
    bool is_cut; /* there are more */
    role_id items[ACCESS_MOST_GROUPS];
} role_set;

typedef enum access_reach {
    REACH_MEMBER,   /* the roles that it may become */
    REACH_INHERITS, /* those whose privileges it has */
} access_reach;

/* The nearest first, so `role` itself is. Being a superuser adds none. */
void access_groups_of(const access_source *source, role_id role, access_reach reach, role_set *set);
bool role_set_has(const role_set *set, role_id role);

/* These two hold for a superuser. */
bool access_reaches(const access_source *source, role_id role, role_id group, access_reach reach);
bool access_administers(const access_source *source, role_id role, role_id group);

/* ---- Objects, by their keys ---- */

const catalog_acl *access_acl(const access_source *source, const char *key); /* or NULL */
const catalog_acl *access_next_acl(const access_source *source, const catalog_acl *previous);

#define ACCESS_EACH_ACL(acl, source)                                                               \
    for (const catalog_acl *acl = NULL; (acl = access_next_acl(source, acl));)

role_id access_owner(const access_source *source, const char *key);
bool access_is_temporary(const char *key); /* then it belongs to whoever can see it */

access_class access_class_of(catalog_kind kind);
unsigned access_all_privileges(access_class class);

const catalog_acl_part *access_find_part(const catalog_acl *acl, access_part part); /* or NULL */

enum { ACCESS_MOST_DEFAULT_GRANTS = 2 };

/* The grants of a part that an ACL does not list. They lie in `room`. */
catalog_grants access_default_grants(const char *key, access_part part, role_id owner,
                                     catalog_grant room[ACCESS_MOST_DEFAULT_GRANTS]);

/* What a role holds, and what it may pass on. */
typedef struct access_held {
    unsigned privileges, options;
} access_held;

/* Those on a column include those on its table. One without a name stands for any. */
access_held access_held_on(const access_source *source, role_id role, const char *key,
                           access_part part);

/* ---- Demands: the privileges that some SQL needs ---- */

typedef struct access_demand {
    const char *key;
    access_part part;
    unsigned privileges; /* one of these will do */
    const char *as;      /* the key of the object whose owner needs it; NULL for the current role */
    const char *noun, *name; /* for the message, as "view" and "revenue" */
} access_demand;

typedef LIST(access_demand) access_demands;

/* The first that is not met, or NULL. */
const access_demand *access_first_unmet(const access_source *source, role_id role,
                                        const access_demand *demands, size_t count);

#define ACCESS_REFUSAL "%s %s %s"
#define ACCESS_REFUSAL_OF(demand)                                                                  \
    (demand)->privileges == PRIVILEGE_OWN ? "must be owner of" : "permission denied for",          \
        (demand)->noun, (demand)->name

/* ---- Words ---- */

#define PRIVILEGE_LETTERS "arwdDxtXUCTc"

unsigned access_privilege_named(const char *word, size_t size); /* in either case; or 0 */
const char *access_privilege_name(unsigned privileges);         /* of the first, in capitals */
const char *access_noun(catalog_declaration declared);

#endif
