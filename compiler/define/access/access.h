/* What the statements about roles and privileges share. All are live, so `in->access` is set. */
#ifndef COMPILER_DEFINE_ACCESS_ACCESS_H
#define COMPILER_DEFINE_ACCESS_ACCESS_H

#include "compiler/define/definer.h"

#include <string.h>

#define SOURCE(in) (&(in)->access->source)
#define ROLE_SPEC(name) PG_QUERY__ROLE_SPEC_TYPE__ROLESPEC_##name

typedef LIST(role_id) role_ids;

/* ---- role.c. A role is NULL after a mistake. ---- */

const catalog_role *role_named(definer *in, const char *name);
const catalog_role *role_specified(definer *in, const PgQuery__RoleSpec *spec);
bool roles_specified(definer *in, parse_node *const *specs, size_t count, bool allows_public,
                     role_ids *roles);

bool role_check_member(definer *in, role_id group); /* that the current role is one */
bool role_is_superuser(const definer *in);          /* the current one */
void *access_refuse(definer *in, const char *reason);

bool role_create(definer *in, const PgQuery__CreateRoleStmt *statement);
bool role_alter(definer *in, const PgQuery__AlterRoleStmt *statement);
bool role_rename(definer *in, const PgQuery__RenameStmt *statement);
bool role_comment(definer *in, const PgQuery__CommentStmt *statement);
bool role_drop(definer *in, const PgQuery__DropRoleStmt *statement);

/* `spec` is NULL for all roles, and `database` may be "". */
bool role_configure(definer *in, const PgQuery__RoleSpec *spec, const char *database);

/* ---- member.c ---- */

bool members_add(definer *in, role_id group, const role_ids *members, role_id grantor, bool admins);
bool members_remove(definer *in, role_id group, const role_ids *members, bool only_admin);
bool members_grant(definer *in, const PgQuery__GrantRoleStmt *statement);
void members_forget(definer *in, role_id group); /* which is being dropped */

/* ---- target.c ---- */

/* Something that has an owner. */
typedef struct access_target {
    const char *key; /* NULL if there is none */
    access_part part;
    const char *noun, *name;
    const char *schema;           /* NULL for a schema or the database */
    catalog_declaration declared; /* its `object` is NULL for what is built in */
} access_target;

typedef LIST(access_target) access_targets;

access_target target_of(definer *in, const catalog *model, catalog_declaration declared);
access_target target_of_relation(definer *in, define_relation found); /* for an index, its table */
access_target target_of_schema(definer *in, const char *schema);
access_target target_of_routine(definer *in, PgQuery__ObjectType kind,
                                const PgQuery__ObjectWithArgs *named, bool must_exist);
access_target target_of_database(definer *in);

/* By a name as a statement of that kind has it. Only with `must_exist` is a mistake reported. */
access_target target_named(definer *in, PgQuery__ObjectType kind, const parse_node *name,
                           bool must_exist);
access_target target_in_range(definer *in, const PgQuery__RangeVar *range);
access_target target_in_parts(definer *in, parse_node *const *parts, size_t count, bool is_type);
bool target_check_database(definer *in, const char *name);

void targets_in_schema(definer *in, PgQuery__ObjectType kind, const char *schema,
                       access_targets *found);

/* Reports that `role` has none of the privileges. */
bool target_require(definer *in, role_id role, access_target target, unsigned privileges);
bool target_check_schema(definer *in, access_target target); /* that the current role may use it */

/* ---- grant.c, owner.c ---- */

bool grant_privileges(definer *in, const PgQuery__GrantStmt *statement);
bool grant_defaults(definer *in, const PgQuery__AlterDefaultPrivilegesStmt *statement);

bool owner_alter(definer *in, const PgQuery__AlterOwnerStmt *statement);
bool owner_reassign(definer *in, const PgQuery__ReassignOwnedStmt *statement);
bool owner_drop(definer *in, const PgQuery__DropOwnedStmt *statement);

#endif
