/* Which roles are members of which. Each role's declaration lists its own groups. */
#include "compiler/define/access/access.h"
#include "compiler/parse/grammar.h"

/* Two transactions could otherwise each make half of a cycle. */
#define MEMBERSHIP_LOCK "the memberships of roles"

static const char *name_of(const definer *in, role_id role)
{
    return access_role_name(SOURCE(in), role);
}

static bool check_admin(definer *in, role_id group)
{
    if (access_is_superuser(SOURCE(in), group))
        return role_is_superuser(in) ||
               access_refuse(in, "only a superuser may change the members of a superuser");
    return access_has_attribute(SOURCE(in), in->access->user, ROLE_CREATE_ROLE) ||
           access_administers(SOURCE(in), in->access->user, group) ||
           define_error(in, -1, "42501", "must have admin option on role \"%s\"",
                        name_of(in, group));
}

static catalog_membership *find_membership(const catalog_role *member, role_id group)
{
    LIST_EACH (membership, member->memberships)
        if (membership.group == group) return &member->memberships.items[membership_at];
    return NULL;
}

static bool add_member(definer *in, role_id id, catalog_membership added)
{
    const catalog_membership *known = find_membership(access_role(SOURCE(in), id), added.group);
    role_set groups;

    access_groups_of(SOURCE(in), added.group, REACH_MEMBER, &groups);
    if (role_set_has(&groups, id))
        return define_error(in, -1, "0LP01", "role \"%s\" is a member of role \"%s\"",
                            name_of(in, added.group), name_of(in, id));
    if (known && (known->is_admin || !added.is_admin))
        return define_notice(in, "00000", "role \"%s\" is already a member of role \"%s\"",
                             name_of(in, id), name_of(in, added.group));
    catalog_role *member = access_edit_role(in->access, id);

    if (known)
        *find_membership(member, added.group) = added;
    else
        LIST_PUSH(in->memory, member->memberships, added);
    access_groups_of(SOURCE(in), id, REACH_MEMBER, &groups);
    return !groups.is_cut || define_error(in, -1, "54000", "a role can be in %d others at most",
                                          ACCESS_MOST_GROUPS - 1);
}

bool members_add(definer *in, role_id group, const role_ids *members, role_id grantor, bool admins)
{
    if (!members->count) return true;
    if (!check_admin(in, group)) return false;
    if (group == ROLE_DATABASE_OWNER || LIST_HAS(*members, ROLE_DATABASE_OWNER))
        return define_error(in, -1, "0LP01", "the memberships of role \"%s\" cannot be changed",
                            name_of(in, ROLE_DATABASE_OWNER));
    if (grantor != in->access->user && !role_is_superuser(in))
        return access_refuse(in, "only a superuser may name another grantor");
    LIST_PUSH(in->memory, in->access->exclusive_locks, MEMBERSHIP_LOCK);
    access_rely_on(in->access, group);
    LIST_EACH (member, *members)
        if (!add_member(in, member, (catalog_membership){group, grantor, admins})) return false;
    return true;
}

static void leave(definer *in, role_id id, role_id group, bool only_admin)
{
    catalog_role *member = access_edit_role(in->access, id);
    catalog_membership *membership = find_membership(member, group);

    if (only_admin)
        membership->is_admin = false;
    else
        *membership = member->memberships.items[--member->memberships.count];
}

bool members_remove(definer *in, role_id group, const role_ids *members, bool only_admin)
{
    if (!check_admin(in, group)) return false;
    LIST_EACH (member, *members) {
        if (find_membership(access_role(SOURCE(in), member), group))
            leave(in, member, group, only_admin);
        else
            define_notice(in, "01006", "role \"%s\" is not a member of role \"%s\"",
                          name_of(in, member), name_of(in, group));
    }
    return true;
}

void members_forget(definer *in, role_id group)
{
    ACCESS_EACH_ROLE (member, SOURCE(in))
        if (find_membership(member, group)) leave(in, member->id, group, false);
}

bool members_grant(definer *in, const PgQuery__GrantRoleStmt *statement)
{
    const catalog_role *grantor =
        statement->grantor ? role_specified(in, statement->grantor) : NULL;
    role_id by = grantor ? grantor->id : in->access->user;
    role_ids members = {0};
    const char *novelty = grammar_novelty_of_role_grant(statement);
    bool is_admin = grammar_has_admin_option(statement);

    if (novelty) return define_refuse(in, -1, novelty);
    if ((statement->grantor && !grantor) ||
        !roles_specified(in, statement->grantee_roles, statement->n_grantee_roles, false, &members))
        return false;
    for (size_t i = 0; i < statement->n_granted_roles; i++) {
        const PgQuery__AccessPriv *named = statement->granted_roles[i]->access_priv;

        if (named->n_cols) return define_error(in, -1, "0LP01", "a role has no columns to grant");
        const catalog_role *group = role_named(in, named->priv_name);

        if (!group || !(statement->is_grant ? members_add(in, group->id, &members, by, is_admin)
                                            : members_remove(in, group->id, &members, is_admin)))
            return false;
    }
    return true;
}
