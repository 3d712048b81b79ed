/* `create`, `alter` and `drop` of roles, users and groups. */
#include "compiler/define/access/access.h"

#include "compiler/parse/script.h"

#include <strings.h>

enum { MOST_DEPENDENTS_SHOWN = 10 };

/* ---- Finding ---- */

void *access_refuse(definer *in, const char *reason)
{
    return define_error(in, -1, "42501", "%s", reason);
}

static void *missing_role(definer *in, const char *name)
{
    return define_error(in, -1, "42704", "role \"%s\" does not exist", name);
}

const catalog_role *role_named(definer *in, const char *name)
{
    const catalog_role *role = access_role_named(SOURCE(in), name);

    return role ? role : missing_role(in, name);
}

const catalog_role *role_specified(definer *in, const PgQuery__RoleSpec *spec)
{
    if (spec->roletype == ROLE_SPEC(CSTRING)) return role_named(in, spec->rolename);
    if (spec->roletype == ROLE_SPEC(PUBLIC)) return missing_role(in, "public");
    const catalog_role *role =
        access_role(SOURCE(in), spec->roletype == ROLE_SPEC(SESSION_USER) ? in->access->session_user
                                                                          : in->access->user);

    return role ? role : define_error(in, -1, "42704", "this connection's role has been dropped");
}

bool roles_specified(definer *in, parse_node *const *specs, size_t count, bool allows_public,
                     role_ids *roles)
{
    for (size_t i = 0; i < count; i++) {
        const PgQuery__RoleSpec *spec = specs[i]->role_spec;
        const catalog_role *role = allows_public && spec->roletype == ROLE_SPEC(PUBLIC)
                                       ? access_role(SOURCE(in), ROLE_PUBLIC)
                                       : role_specified(in, spec);

        if (!role) return false;
        LIST_PUSH(in->memory, *roles, role->id);
    }
    return true;
}

bool role_is_superuser(const definer *in)
{
    return access_is_superuser(SOURCE(in), in->access->user);
}

bool role_check_member(definer *in, role_id group)
{
    return access_reaches(SOURCE(in), in->access->user, group, REACH_MEMBER) ||
           define_error(in, -1, "42501", "must be member of role \"%s\"",
                        access_role_name(SOURCE(in), group));
}

/* `attributes` are those of the role concerned, and those that the statement changes. */
static bool check_manager(definer *in, unsigned attributes, const char *verb)
{
    if (role_is_superuser(in)) return true;
    if (attributes & (ROLE_SUPERUSER | ROLE_REPLICATION | ROLE_BYPASS_ROW_SECURITY))
        return define_error(in, -1, "42501", "only a superuser may %s a role with %s", verb,
                            attributes & ROLE_SUPERUSER     ? "SUPERUSER"
                            : attributes & ROLE_REPLICATION ? "REPLICATION"
                                                            : "BYPASSRLS");
    return access_has_attribute(SOURCE(in), in->access->user, ROLE_CREATE_ROLE) ||
           define_error(in, -1, "42501", "permission denied to %s role", verb);
}

static bool check_unreserved(definer *in, const char *name)
{
    return !has_prefix(name, "pg_") ||
           define_error(in, -1, "42939", "role name \"%s\" is reserved", name);
}

static bool check_free(definer *in, const char *name)
{
    return check_unreserved(in, name) &&
           (!access_role_named(SOURCE(in), name) ||
            define_error(in, -1, "42710", "role \"%s\" already exists", name));
}

/* ---- Options ---- */

typedef struct role_options {
    unsigned named, set; /* attributes */
    const PgQuery__DefElem *password, *limit, *valid_until, *groups, *members, *admins;
} role_options;

static const PgQuery__DefElem **slot_of(role_options *options, const char *name)
{
    return !strcmp(name, "password")          ? &options->password
           : !strcmp(name, "connectionlimit") ? &options->limit
           : !strcmp(name, "validUntil")      ? &options->valid_until
           : !strcmp(name, "addroleto")       ? &options->groups
           : !strcmp(name, "rolemembers")     ? &options->members
           : !strcmp(name, "adminmembers")    ? &options->admins
                                              : NULL;
}

static unsigned attribute_of(const char *option)
{
    static const char *const names[] = {"superuser", "inherit",       "createrole", "createdb",
                                        "canlogin",  "isreplication", "bypassrls"};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(names[i], option) == 0) return 1U << i;
    return 0;
}

static bool read_options(definer *in, parse_node *const *items, size_t count, role_options *options)
{
    for (size_t i = 0; i < count; i++) {
        const PgQuery__DefElem *option = items[i]->def_elem,
                               **slot = slot_of(options, option->defname);
        unsigned attribute = attribute_of(option->defname);

        if ((slot && *slot) || (options->named & attribute))
            return define_error(in, option->location, "42601", "conflicting or redundant options");
        if (slot) *slot = option;
        if (!slot && !attribute) define_tuning(in, "SYSID");
        options->named |= attribute;
        if (attribute && option->arg->boolean->boolval) options->set |= attribute;
    }
    return true;
}

static bool is_md5_hash(const char *text)
{
    return strncmp(text, "md5", 3) == 0 && strlen(text) == 35 &&
           strspn(text + 3, "0123456789abcdef") == 32;
}

/* psql's \password and pg_dumpall send a verifier in the place of the password. */
static bool set_password(definer *in, catalog_role *role, const parse_node *given)
{
    const char *password = given && NODE_IS(given, STRING) ? given->string->sval : NULL;

    role->verifier = NULL;
    if (!password) return true;
    if (!*password) return define_notice(in, "00000", "an empty password is no password");
    if (is_md5_hash(password)) return define_refuse(in, -1, "an MD5 password");
    role->verifier = in->around->session->verifier_of(in->memory, password);
    return role->verifier || define_error(in, -1, "58030", "the system has no random bytes");
}

static bool apply_options(definer *in, catalog_role *role, const role_options *options)
{
    const define_session *session = in->around->session;

    role->attributes = (role->attributes & ~options->named) | options->set;
    if (options->limit && (role->connection_limit = options->limit->arg->integer->ival) < -1)
        return define_error(in, options->limit->location, "22023", "invalid connection limit: %d",
                            role->connection_limit);
    role->valid_until.is_given |= options->valid_until != NULL;
    if (options->valid_until &&
        !session->read_instant(session, options->valid_until->arg->string->sval,
                               &role->valid_until.value, in->found))
        return false;
    return !options->password || set_password(in, role, options->password->arg);
}

static bool roles_in(definer *in, const PgQuery__DefElem *option, role_ids *roles)
{
    return !option ||
           roles_specified(in, option->arg->list->items, option->arg->list->n_items, false, roles);
}

/* ---- Statements ---- */

static bool join_groups(definer *in, role_id id, const role_options *options)
{
    role_ids groups = {0}, members = {0}, admins = {0};
    role_id user = in->access->user;

    if (!roles_in(in, options->groups, &groups) || !roles_in(in, options->members, &members) ||
        !roles_in(in, options->admins, &admins))
        return false;
    LIST_EACH (group, groups)
        if (!members_add(in, group, &(role_ids){&id, 1, 1}, user, false)) return false;
    return members_add(in, id, &admins, user, true) && members_add(in, id, &members, user, false);
}

bool role_create(definer *in, const PgQuery__CreateRoleStmt *statement)
{
    role_options options = {0};
    role_id id = 0;

    if (!read_options(in, statement->options, statement->n_options, &options) ||
        !check_manager(in, options.set, "create") || !check_free(in, statement->role))
        return false;
    ACCESS_EACH_ROLE (other, SOURCE(in))
        if (other->id > id) id = other->id;
    id = in->around->session->next_id(id);
    catalog_role *role = access_add_role(in->access, id, statement->role);

    if (statement->stmt_type == PG_QUERY__ROLE_STMT_TYPE__ROLESTMT_USER)
        role->attributes |= ROLE_LOGIN;
    return apply_options(in, role, &options) && join_groups(in, id, &options);
}

static const catalog_role *role_to_alter(definer *in, const PgQuery__RoleSpec *spec)
{
    return check_unreserved(in, spec->rolename) ? role_specified(in, spec) : NULL;
}

bool role_alter(definer *in, const PgQuery__AlterRoleStmt *statement)
{
    const catalog_role *role = role_to_alter(in, statement->role);
    role_options options = {0};
    role_ids members = {0};

    if (!role || !read_options(in, statement->options, statement->n_options, &options))
        return false;
    unsigned guarded = role->attributes & (ROLE_SUPERUSER | ROLE_REPLICATION);
    bool is_own_password =
        role->id == in->access->user && options.password && statement->n_options == 1 && !guarded;

    if (!is_own_password && !check_manager(in, guarded | options.named, "alter")) return false;
    if (role->id == ROLE_FOUNDER && (options.named & ~options.set & ROLE_SUPERUSER))
        return define_error(in, -1, "0A000", "role \"%s\" must stay a superuser", role->name);
    if (!options.members)
        return apply_options(in, access_edit_role(in->access, role->id), &options);
    if (!roles_in(in, options.members, &members)) return false;
    return statement->action > 0 ? members_add(in, role->id, &members, in->access->user, false)
                                 : members_remove(in, role->id, &members, false);
}

bool role_rename(definer *in, const PgQuery__RenameStmt *statement)
{
    const catalog_role *role = role_named(in, statement->subname);

    if (!role) return false;
    if (role->id == in->access->user || role->id == in->access->session_user ||
        role->id == ROLE_FOUNDER)
        return define_error(in, -1, "0A000", "%s cannot be renamed",
                            role->id == ROLE_FOUNDER ? "the first role"
                                                     : "a connection's own role");
    if (!check_unreserved(in, role->name) || !check_free(in, statement->newname) ||
        !check_manager(in, role->attributes & ROLE_SUPERUSER, "rename"))
        return false;
    access_claim_name(in->access, role->name);
    access_claim_name(in->access, statement->newname);
    access_edit_role(in->access, role->id)->name = statement->newname;
    return true;
}

bool role_comment(definer *in, const PgQuery__CommentStmt *statement)
{
    const catalog_role *role = role_named(in, statement->object->string->sval);

    if (!role || !check_manager(in, role->attributes & ROLE_SUPERUSER, "comment on")) return false;
    access_edit_role(in->access, role->id)->comment =
        *statement->comment ? statement->comment : NULL;
    return true;
}

/* ---- Settings ---- */

static bool may_set_for(definer *in, const catalog_role *role, const char *database)
{
    if (*database && !target_check_database(in, database)) return false;
    if (role->id != ROLE_PUBLIC)
        return role->id == in->access->user ||
               check_manager(in, role->attributes & ROLE_SUPERUSER, "alter");
    if (*database)
        return target_require(in, in->access->user, target_of_database(in), PRIVILEGE_OWN);
    return role_is_superuser(in) || access_refuse(in, "only a superuser may alter all roles");
}

/* The statement ends with a `set` or a `reset` that could stand by itself. */
static bool read_setting(definer *in, sql_command *command)
{
    const scanned_token *tokens = in->source.tokens.items;
    size_t first = 3, end = tokens_find(&in->source, 0, TOKEN(ASCII_59));

    if (tokens[first].kind == TOKEN(IN_P)) first += 3;
    if (tokens[end - 2].kind == TOKEN(FROM)) return define_refuse(in, -1, "SET FROM CURRENT");
    sql_text text = define_text(in, first, end);

    if (!sql_parse_command(in->memory, in->model, &text, command, in->found)) return false;
    return command->kind == COMMAND_SET || define_refuse(in, -1, "this form of SET");
}

bool role_configure(definer *in, const PgQuery__RoleSpec *spec, const char *database)
{
    const define_session *session = in->around->session;
    const catalog_role *known =
        spec ? role_to_alter(in, spec) : access_role(SOURCE(in), ROLE_PUBLIC);
    sql_command command = {.name = ""};
    string_list kept = {0};

    if (!known || !may_set_for(in, known, database) || !read_setting(in, &command)) return false;
    bool resets_all = !command.value && strcmp(command.name, "all") == 0;
    const char *name = resets_all ? "" : session->try_setting(session, &command, in->found);

    if (!name) return false;
    catalog_role *role = access_edit_role(in->access, known->id);
    const char *prefix = arena_format(in->memory, "%s=", name);

    LIST_EACH (setting, role->settings)
        if (!resets_all && strncasecmp(setting, prefix, strlen(prefix)) != 0)
            LIST_PUSH(in->memory, kept, setting);
    if (command.value)
        LIST_PUSH(in->memory, kept, arena_format(in->memory, "%s%s", prefix, command.value));
    role->settings = kept;
    return true;
}

/* ---- Dropping ---- */

static bool check_unneeded(definer *in, const catalog_role *role)
{
    buffer detail = {.memory = in->memory};
    size_t count = 0;

    ACCESS_EACH_ACL (acl, SOURCE(in)) {
        if (!access_mentions(acl, role->id)) continue;
        if (!access_object_exists(SOURCE(in), acl->key.text))
            access_drop_acl(in->access, acl->key.text);
        else if (count++ < MOST_DEPENDENTS_SHOWN)
            buffer_printf(&detail, "%s%s %s", detail.size ? "\n" : "",
                          acl->owner == role->id ? "owner of" : "privileges for", acl->key.text);
    }
    if (!count) return true;
    if (count > MOST_DEPENDENTS_SHOWN)
        buffer_printf(&detail, "\nand %zu more", count - MOST_DEPENDENTS_SHOWN);
    define_error(in, -1, "2BP01", "role \"%s\" cannot be dropped because some objects depend on it",
                 role->name);
    define_latest(in)->detail = buffer_string(&detail);
    define_latest(in)->hint = "use REASSIGN OWNED and DROP OWNED first";
    return false;
}

static bool drop_one(definer *in, const PgQuery__RoleSpec *spec, bool may_be_missing)
{
    if (spec->roletype != ROLE_SPEC(CSTRING))
        return define_error(in, spec->location, "22023", "DROP ROLE needs a role's name");
    const catalog_role *role = access_role_named(SOURCE(in), spec->rolename);

    if (!role)
        return define_skip_or_fail(in, may_be_missing, "42704", "role \"%s\" does not exist",
                                   spec->rolename);
    if (role->id == in->access->user || role->id == in->access->session_user)
        return define_error(in, -1, "55006", "a connection's own role cannot be dropped");
    if (!check_manager(in, role->attributes & ROLE_SUPERUSER, "drop")) return false;
    if (role->id < ROLE_FIRST_DECLARED)
        return define_error(in, -1, "2BP01", "role \"%s\" is required by the database system",
                            role->name);
    if (!check_unneeded(in, role)) return false;
    members_forget(in, role->id);
    access_drop_role(in->access, role->id);
    return true;
}

bool role_drop(definer *in, const PgQuery__DropRoleStmt *statement)
{
    if (!check_manager(in, 0, "drop")) return false;
    for (size_t i = 0; i < statement->n_roles; i++)
        if (!drop_one(in, statement->roles[i]->role_spec, statement->missing_ok)) return false;
    return true;
}
