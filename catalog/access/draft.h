/* The changes that one statement makes to roles and ACLs, on copies of those that it touches. */
#ifndef CATALOG_ACCESS_DRAFT_H
#define CATALOG_ACCESS_DRAFT_H

#include "catalog/access/rules.h"

typedef struct access_change {
    catalog_declaration declared;
    bool drops;
} access_change;

typedef struct access_draft {
    access_source source; /* `base` with the changes. It is first, so that it can find the rest. */
    const access_source *base;
    arena *memory;
    role_id user, session_user;
    role_id creator; /* who owns what the statement makes */
    LIST(access_change) changes;
    string_map roles, acls; /* from a key to its place among the changes, from 1 */
    /* The names to lock, besides the keys of the changes. */
    string_list shared_locks, exclusive_locks;

    /* What the statement does that its edits do not show. */
    bool has_subject;  /* it owns what it names, so it may change what depends on that */
    bool only_renames; /* or comments */
    const char *old_schema, *new_schema;
    const char *old_column, *new_column, *renamed_in; /* the last is a view's key */
} access_draft;

void access_draft_begin(access_draft *self, arena *memory, const access_source *base, role_id user,
                        role_id session_user);

/* ---- Roles ---- */

catalog_role *access_add_role(access_draft *self, role_id id, const char *name);
catalog_role *access_edit_role(access_draft *self, role_id id);
void access_drop_role(access_draft *self, role_id id);

void access_claim_name(access_draft *self, const char *name); /* for a role */
void access_rely_on(access_draft *self, role_id role);        /* nobody may drop it meanwhile */

/* ---- ACLs ---- */

bool access_object_exists(const access_source *source, const char *key);

catalog_acl *access_edit_acl(access_draft *self, const char *key);
void access_drop_acl(access_draft *self, const char *key);

/* Puts a copy of `acl` under `key`. */
catalog_acl *access_copy_acl(access_draft *self, const char *key, const catalog_acl *acl);

/* Gives a new object its owner and that one's default privileges, unless it has been given them. */
void access_create(access_draft *self, const char *key, access_class class, const char *schema,
                   role_id owner);
void access_create_identity(access_draft *self, const char *key, const char *column,
                            const char *schema);

catalog_grants *access_edit_grants(access_draft *self, catalog_acl *acl, access_part part);

/* Leaves out what only says the default, and gives false if that is all. */
bool access_tidy(catalog_acl *acl);

void access_change_owner(access_draft *self, const char *key, role_id owner);
bool access_mentions(const catalog_acl *acl, role_id role);

/* ---- Grants ---- */

void access_grant(arena *memory, catalog_grants *grants, catalog_grant added);

/*
 * Takes `removed` out, and what rested on its options. Without `cascades` it gives false if there
 * is any of that, and leaves the grants half changed.
 */
bool access_revoke(const access_source *source, catalog_grants *grants, catalog_grant removed,
                   role_id owner, bool cascades);

/* What `role` has from `grants` alone that it may pass on. */
unsigned access_options_in(const access_source *source, const catalog_grants *grants, role_id role,
                           role_id owner);

#endif
