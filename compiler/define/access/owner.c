/* `alter … owner to`, `reassign owned` and `drop owned`. */
#include "compiler/define/access/access.h"

/* As if the old owner had dropped it and the new one had made it. */
static bool may_give(definer *in, access_target target, role_id owner)
{
    role_id user = in->access->user;

    if (role_is_superuser(in)) return true;
    if (!target_require(in, user, target, PRIVILEGE_OWN) || !role_check_member(in, owner))
        return false;
    if (target.schema)
        return target_require(in, owner, target_of_schema(in, target.schema), PRIVILEGE_CREATE);
    if (target.part.class == ACCESS_SCHEMA)
        return target_require(in, user, target_of_database(in), PRIVILEGE_CREATE);
    return access_has_attribute(SOURCE(in), user, ROLE_CREATE_DATABASE) ||
           access_refuse(in, "permission denied to change the owner of the database");
}

static bool give(definer *in, access_target target, role_id owner)
{
    if (access_owner(SOURCE(in), target.key) == owner) return true;
    if (!may_give(in, target, owner)) return false;
    access_change_owner(in->access, target.key, owner);
    return true;
}

bool define_change_owner(definer *in, define_relation found, const PgQuery__RoleSpec *spec)
{
    const catalog_role *owner = role_specified(in, spec);
    access_target target = target_of_relation(in, found);

    if (!owner) return false;
    if (access_owner(SOURCE(in), target.key) == owner->id) return true;
    if (found.index) return define_notice(in, "00000", "an index has the owner of its table");
    if (found.column || (found.sequence && found.sequence->owner_table.text))
        return define_error(in, -1, "0A000", "sequence \"%s\" has the owner of its table",
                            target.name);
    if (!give(in, target, owner->id)) return false;
    LIST_EACH (sequence, in->model->sequences)
        if (sequence->owner_table.text && !strcmp(sequence->owner_table.text, found.full_name))
            access_change_owner(
                in->access,
                catalog_key(in->memory,
                            (catalog_declaration){DECLARED_SEQUENCE, .sequence = sequence}),
                owner->id);
    return true;
}

bool owner_alter(definer *in, const PgQuery__AlterOwnerStmt *statement)
{
    const catalog_role *owner = role_specified(in, statement->newowner);

    if (owner && statement->object_type == OBJECT(STATISTIC_EXT))
        return define_tuning(in, "the owner of statistics");
    access_target target = owner ? target_named(in, statement->object_type, statement->object, true)
                                 : (access_target){0};

    return target.key && target_check_schema(in, target) && give(in, target, owner->id);
}

/* ---- All that some roles own ---- */

static bool check_has_rights(definer *in, role_id role)
{
    return access_reaches(SOURCE(in), in->access->user, role, REACH_INHERITS) ||
           define_error(in, -1, "42501", "must have the privileges of role \"%s\"",
                        access_role_name(SOURCE(in), role));
}

static bool read_owners(definer *in, parse_node *const *specs, size_t count, role_ids *owners)
{
    if (!roles_specified(in, specs, count, false, owners)) return false;
    LIST_EACH (owner, *owners) {
        if (!check_has_rights(in, owner)) return false;
        if (owner < ROLE_FIRST_DECLARED)
            return define_error(in, -1, "2BP01",
                                "what role \"%s\" owns is required by the database system",
                                access_role_name(SOURCE(in), owner));
    }
    return true;
}

/* With the public schema and the database, which no catalog declares. */
static access_targets list_owned(definer *in, const catalog *model, const role_ids *owners)
{
    catalog_declarations all = catalog_list(in->memory, model);
    access_targets found = {0}, owned = {0};

    LIST_EACH (declared, all)
        if (declared.kind != DECLARED_C && !catalog_is_access(declared.kind))
            LIST_PUSH(in->memory, found, target_of(in, model, declared));
    LIST_PUSH(in->memory, found, target_of_schema(in, CATALOG_PUBLIC));
    LIST_PUSH(in->memory, found, target_of_database(in));
    LIST_EACH (target, found) {
        role_id owner = access_owner(SOURCE(in), target.key);

        if (LIST_HAS(*owners, owner)) LIST_PUSH(in->memory, owned, target);
    }
    return owned;
}

bool owner_reassign(definer *in, const PgQuery__ReassignOwnedStmt *statement)
{
    role_ids owners = {0};

    if (!read_owners(in, statement->roles, statement->n_roles, &owners)) return false;
    const catalog_role *successor = role_specified(in, statement->newrole);

    if (!successor || !check_has_rights(in, successor->id)) return false;
    access_targets owned = list_owned(in, in->around->whole(in->around->context), &owners);

    /* As in PostgreSQL, the successor of a relation or a type needs no right to its schema. */
    LIST_EACH (target, owned) {
        if (target.schema && target.part.class != ACCESS_ROUTINE)
            access_change_owner(in->access, target.key, successor->id);
        else if (!give(in, target, successor->id))
            return false;
    }
    return true;
}

static void revoke_all(definer *in, catalog_acl *acl, role_id role)
{
    for (catalog_acl_part *part = acl->parts.items; part < acl->parts.items + acl->parts.count;) {
        if (part->of.creator == role) {
            *part = acl->parts.items[--acl->parts.count];
            continue;
        }
        for (size_t i = 0; i < part->grants.count && (acl->owner != role || part->of.creator);) {
            catalog_grant grant = part->grants.items[i++];

            if (grant.grantee != role && grant.grantor != role) continue;
            access_revoke(SOURCE(in), &part->grants, grant, acl->owner, true);
            i = 0;
        }
        part++;
    }
}

/* Gives false if the draft lacks any of them, or of what is in their schemas. It then has them
 * next. */
static bool have_in_draft(definer *in, const role_ids *owners)
{
    const define_surroundings *around = in->around;
    const catalog *whole = around->whole(around->context);
    catalog_declarations all = catalog_list(in->memory, whole);
    bool has_all = true;

    LIST_EACH (declared, all) {
        if (declared.kind == DECLARED_C || catalog_is_access(declared.kind)) continue;
        access_target target = target_of(in, whole, declared);
        role_id owner = access_owner(SOURCE(in), target.key);
        role_id landlord = target.schema
                               ? access_owner(SOURCE(in), target_of_schema(in, target.schema).key)
                               : owner;

        if (LIST_HAS(*owners, owner) || LIST_HAS(*owners, landlord))
            has_all &= around->may_change(around->context, target.key);
    }
    return has_all;
}

bool owner_drop(definer *in, const PgQuery__DropOwnedStmt *statement)
{
    role_ids owners = {0};
    catalog_declarations doomed = {0};

    if (!read_owners(in, statement->roles, statement->n_roles, &owners)) return false;
    if (!have_in_draft(in, &owners)) return true;
    access_targets owned = list_owned(in, in->model, &owners);

    LIST_EACH (target, owned)
        if (target.declared.object) LIST_PUSH(in->memory, doomed, target.declared);
    ACCESS_EACH_ACL (acl, SOURCE(in))
        LIST_EACH (owner, owners)
            if (access_mentions(acl, owner))
                revoke_all(in, access_edit_acl(in->access, acl->key.text), owner);
    role_id of_public = access_owner(SOURCE(in), target_of_schema(in, CATALOG_PUBLIC).key);

    /* That schema cannot go, so it goes back. */
    if (LIST_HAS(owners, of_public))
        access_change_owner(in->access, target_of_schema(in, CATALOG_PUBLIC).key,
                            ROLE_DATABASE_OWNER);
    in->access->has_subject = true;
    return define_drop_all(in, &doomed,
                           statement->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE);
}
