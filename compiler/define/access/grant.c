/* `grant` and `revoke` of privileges, and `alter default privileges`. */
#include "compiler/define/access/access.h"

typedef struct column_request {
    const char *name;
    unsigned privileges;
} column_request;

/* What one statement asks for. */
typedef struct request {
    definer *in;
    const PgQuery__GrantStmt *statement;
    role_ids grantees;
    bool is_all;
    unsigned privileges;
    LIST(column_request) columns;
} request;

/* ---- Reading ---- */

static access_class class_meant(PgQuery__ObjectType kind)
{
    switch (kind) {
    case OBJECT(TABLE): return ACCESS_TABLE;
    case OBJECT(SEQUENCE): return ACCESS_SEQUENCE;
    case OBJECT(TYPE):
    case OBJECT(DOMAIN): return ACCESS_TYPE;
    case OBJECT(SCHEMA): return ACCESS_SCHEMA;
    case OBJECT(DATABASE): return ACCESS_DATABASE;
    default: return ACCESS_ROUTINE;
    }
}

static bool check_privileges(definer *in, unsigned privileges, unsigned allowed)
{
    return !(privileges & ~allowed) ||
           define_error(in, -1, "0LP01", "invalid privilege type %s for this kind of object",
                        access_privilege_name(privileges & ~allowed));
}

static void add_column(request *self, const char *name, unsigned privileges)
{
    LIST_EACH (column, self->columns)
        if (strcmp(column.name, name) == 0) {
            self->columns.items[column_at].privileges |= privileges;
            return;
        }
    LIST_PUSH(self->in->memory, self->columns, (column_request){name, privileges});
}

static bool read_privilege(request *self, const PgQuery__AccessPriv *named, unsigned allowed)
{
    const char *word = named->priv_name;
    unsigned of_columns = access_all_privileges(ACCESS_COLUMN);
    unsigned privilege = *word ? access_privilege_named(word, strlen(word)) : of_columns;

    if (!privilege && strcmp(word, "rule") != 0)
        return define_error(self->in, -1, "42601", "unrecognized privilege type \"%s\"", word);
    if (named->n_cols &&
        (self->statement->objtype != OBJECT(TABLE) ||
         self->statement->targtype == PG_QUERY__GRANT_TARGET_TYPE__ACL_TARGET_DEFAULTS))
        return define_error(self->in, -1, "0LP01", "only a table or a view has columns to grant");
    if (!named->n_cols) self->privileges |= privilege;
    for (size_t i = 0; i < named->n_cols; i++)
        add_column(self, named->cols[i]->string->sval, privilege);
    return check_privileges(self->in, privilege, named->n_cols ? of_columns : allowed);
}

static bool read_request(request *self, unsigned allowed)
{
    const PgQuery__GrantStmt *statement = self->statement;
    definer *in = self->in;

    if (!roles_specified(in, statement->grantees, statement->n_grantees, true, &self->grantees))
        return false;
    self->is_all = !statement->n_privileges;
    for (size_t i = 0; i < statement->n_privileges; i++)
        if (!read_privilege(self, statement->privileges[i]->access_priv, allowed)) return false;
    return true;
}

/* ---- Changing one list of grants ---- */

/* Its grantor must still have the options once its grantee has lost all of its own. */
static bool is_circular(const request *self, catalog_grants grants, catalog_grant added,
                        role_id owner)
{
    const access_source *source = SOURCE(self->in);

    if (added.grantor == owner) return false;
    if (grants.count)
        grants.items =
            arena_copy(self->in->memory, grants.items, grants.count * sizeof *grants.items);
    for (size_t i = 0; i < grants.count;) {
        catalog_grant grant = grants.items[i++];

        if (grant.grantee != added.grantee || !grant.options) continue;
        access_revoke(source, &grants, grant, owner, true);
        i = 0;
    }
    return added.options & ~access_options_in(source, &grants, added.grantor, owner);
}

static bool grant_one(const request *self, catalog_grants *grants, catalog_grant added,
                      role_id owner)
{
    definer *in = self->in;

    if (self->statement->grant_option && added.grantee == ROLE_PUBLIC)
        return define_error(in, -1, "0LP01", "grant options can only be granted to roles");
    if (!self->statement->grant_option) added.options = 0;
    if (added.options && is_circular(self, *grants, added, owner))
        return define_error(in, -1, "0LP01",
                            "grant options cannot be granted back to your own grantor");
    access_grant(in->memory, grants, added);
    access_rely_on(in->access, added.grantee);
    access_rely_on(in->access, added.grantor);
    return true;
}

static bool revoke_one(const request *self, catalog_grants *grants, catalog_grant removed,
                       role_id owner)
{
    if (self->statement->grant_option) removed.privileges = 0;
    if (access_revoke(SOURCE(self->in), grants, removed, owner,
                      self->statement->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE))
        return true;
    define_error(self->in, -1, "2BP01", "dependent privileges exist");
    define_latest(self->in)->hint = "use CASCADE to revoke them too";
    return false;
}

static bool change(const request *self, const char *key, access_part part, role_id grantor,
                   unsigned privileges)
{
    catalog_acl *acl = access_edit_acl(self->in->access, key);
    catalog_grants *grants = access_edit_grants(self->in->access, acl, part);

    LIST_EACH (grantee, self->grantees)
        if (!(self->statement->is_grant ? grant_one : revoke_one)(
                self, grants, (catalog_grant){grantee, grantor, privileges, privileges},
                part.creator ? part.creator : acl->owner))
            return false;
    return true;
}

/* ---- In whose name ---- */

static unsigned options_of(const catalog_acl *acl, access_part part, role_id role)
{
    const catalog_acl_part *listed = access_find_part(acl, part);
    unsigned options = 0;

    if (listed)
        LIST_EACH (grant, listed->grants)
            if (grant.grantee == role) options |= grant.options;
    return options;
}

/* The nearest of the current role's groups that can grant the most of what is wanted. */
static catalog_grant choose_grantor(definer *in, const char *key, access_part part, unsigned wanted)
{
    const catalog_acl *acl = access_acl(&in->access->source, key);
    role_id owner = access_owner(SOURCE(in), key);
    catalog_grant best = {.grantor = in->access->user};
    role_set groups;

    if (role_is_superuser(in)) return (catalog_grant){.grantor = owner, .options = wanted};
    access_groups_of(SOURCE(in), in->access->user, REACH_INHERITS, &groups);
    LIST_EACH (group, groups) {
        unsigned options = group == owner ? wanted : options_of(acl, part, group);

        if (part.class == ACCESS_COLUMN)
            options |= options_of(acl, (access_part){.class = ACCESS_TABLE}, group);
        if (__builtin_popcount(options & wanted) > __builtin_popcount(best.options))
            best = (catalog_grant){.grantor = group, .options = options & wanted};
    }
    return best;
}

static void warn_of_shortfall(const request *self, access_target target, unsigned done)
{
    bool grants = self->statement->is_grant;

    if (done && self->is_all) return;
    define_notice(self->in, grants ? "01007" : "01006", "%s privileges %s for \"%s\"",
                  done ? "not all" : "no", grants ? "were granted" : "could be revoked",
                  target.name);
}

static bool change_part(const request *self, access_target target, unsigned wanted, bool warns)
{
    definer *in = self->in;
    catalog_grant by = choose_grantor(in, target.key, target.part, wanted);

    if (!by.options &&
        !target_require(in, by.grantor, target, access_all_privileges(target.part.class)))
        return false;
    if (warns && by.options != wanted) warn_of_shortfall(self, target, by.options);
    return change(self, target.key, target.part, by.grantor, by.options);
}

/* ---- Objects ---- */

static access_target column_of(access_target table, const char *column)
{
    table.part = (access_part){ACCESS_COLUMN, .column = column};
    return table;
}

static const catalog_table *shape_of(definer *in, access_target target)
{
    if (target.declared.kind == DECLARED_TABLE) return target.declared.table;
    catalog_view *view = define_find_relation(in->model, target.declared.name->text).view;

    return view ? define_shape_of(in, view) : define_refuse(in, -1, "naming these columns");
}

static bool change_columns(const request *self, access_target target)
{
    definer *in = self->in;

    if (target.part.class != ACCESS_TABLE)
        return define_error(in, -1, "42703", "a sequence has no columns to grant");
    const catalog_table *shape = shape_of(in, target);

    LIST_EACH (wanted, self->columns) {
        const catalog_column *column = shape ? define_need_column(in, shape, wanted.name) : NULL;

        if (!column ||
            !change_part(self, column_of(target, column->name.text), wanted.privileges, true))
            return false;
    }
    return true;
}

/* What is revoked on a table is revoked on each of its columns too. */
static bool revoke_on_columns(const request *self, access_target target, unsigned privileges)
{
    const catalog_acl *acl = access_edit_acl(self->in->access, target.key);

    privileges &= access_all_privileges(ACCESS_COLUMN);
    if (!privileges) return true;
    if (!target_require(self->in, self->in->access->user, target,
                        access_all_privileges(ACCESS_COLUMN) | PRIVILEGE_OWN))
        return false;
    LIST_EACH (part, acl->parts) {
        if (part.of.class != ACCESS_COLUMN || target.part.class != ACCESS_TABLE) continue;
        catalog_grant by = choose_grantor(self->in, target.key, part.of, privileges);

        if (!change(self, target.key, part.of, by.grantor, by.options)) return false;
    }
    return true;
}

/* An object that the same statement makes gets its first grants before these. */
static void settle_new(definer *in, access_target target)
{
    if (!access_object_exists(SOURCE(in), target.key))
        access_create(in->access, target.key, target.part.column ? ACCESS_TABLE : target.part.class,
                      target.schema, in->access->creator);
}

static bool change_object(const request *self, access_target target)
{
    definer *in = self->in;
    unsigned all = access_all_privileges(target.part.class);
    unsigned wanted = self->is_all ? all : self->privileges;

    if (access_is_temporary(target.key))
        return define_tuning(in, "a privilege on a temporary object");
    settle_new(in, target);
    if (target.part.class == ACCESS_SEQUENCE && (wanted & ~all))
        define_notice(in, "01007", "sequence \"%s\" has only USAGE, SELECT and UPDATE",
                      target.name);
    else if (!check_privileges(in, wanted, all))
        return false;
    if (!self->statement->is_grant && !revoke_on_columns(self, target, wanted)) return false;
    return (!(wanted & all) || change_part(self, target, wanted & all, true)) &&
           (!self->columns.count || change_columns(self, target));
}

static access_target find_relation(definer *in, const PgQuery__RangeVar *range, bool is_sequence)
{
    define_relation found;

    if (!define_need_relation(in, range, is_sequence ? RELATION_SEQUENCE : RELATION_NONE, false,
                              &found))
        return (access_target){0};
    if (!found.index && found.kind != RELATION_ASSERTION) return target_of_relation(in, found);
    define_error(in, range->location, "42809", "%s \"%s\" has no privileges",
                 define_kind_name(found.kind), range->relname);
    return (access_target){0};
}

static bool add_targets(definer *in, const PgQuery__GrantStmt *statement, const parse_node *name,
                        access_targets *targets)
{
    if (statement->targtype == PG_QUERY__GRANT_TARGET_TYPE__ACL_TARGET_ALL_IN_SCHEMA) {
        const char *schema = define_need_schema(in, name->string->sval, -1);

        if (schema) targets_in_schema(in, statement->objtype, schema, targets);
        return schema && target_check_schema(in, (access_target){.schema = schema});
    }
    access_target target =
        NODE_IS(name, RANGE_VAR)
            ? find_relation(in, name->range_var, statement->objtype == OBJECT(SEQUENCE))
            : target_named(in, statement->objtype, name, true);

    LIST_PUSH(in->memory, *targets, target);
    return target.key && target_check_schema(in, target);
}

bool grant_privileges(definer *in, const PgQuery__GrantStmt *statement)
{
    const catalog_role *grantor =
        statement->grantor ? role_specified(in, statement->grantor) : NULL;
    request self = {in, .statement = statement};
    unsigned allowed = access_all_privileges(class_meant(statement->objtype));
    access_targets targets = {0};

    if (statement->grantor && !grantor) return false;
    if (grantor && grantor->id != in->access->user)
        return define_error(in, -1, "0A000", "the grantor must be the current role");
    for (size_t i = 0; i < statement->n_objects; i++)
        if (!add_targets(in, statement, statement->objects[i], &targets)) return false;
    /* `table` may name a sequence. */
    if (!read_request(&self,
                      allowed | (statement->objtype == OBJECT(TABLE) ? PRIVILEGE_USAGE : 0U)))
        return false;
    LIST_EACH (target, targets)
        if (!change_object(&self, target)) return false;
    return true;
}

/* ---- Default privileges ---- */

static bool read_scope(definer *in, const PgQuery__DefElem *option, role_ids *creators,
                       string_list *keys)
{
    const PgQuery__List *names = option->arg->list;
    bool names_roles = strcmp(option->defname, "roles") == 0;

    if (names_roles ? creators->count : keys->count)
        return define_error(in, option->location, "42601", "conflicting or redundant options");
    if (names_roles) return roles_specified(in, names->items, names->n_items, false, creators);
    for (size_t i = 0; i < names->n_items; i++) {
        const char *key = target_named(in, OBJECT(SCHEMA), names->items[i], true).key;

        if (!key) return false;
        LIST_PUSH(in->memory, *keys, key);
    }
    return true;
}

bool grant_defaults(definer *in, const PgQuery__AlterDefaultPrivilegesStmt *statement)
{
    request self = {in, .statement = statement->action};
    access_class class = class_meant(statement->action->objtype);
    role_ids creators = {0};
    string_list keys = {0};

    for (size_t i = 0; i < statement->n_options; i++)
        if (!read_scope(in, statement->options[i]->def_elem, &creators, &keys)) return false;
    if (!read_request(&self, access_all_privileges(class))) return false;
    if (!creators.count) LIST_PUSH(in->memory, creators, in->access->user);
    if (keys.count && class == ACCESS_SCHEMA)
        return define_error(in, -1, "0LP01", "a schema cannot be IN SCHEMA");
    if (!keys.count) LIST_PUSH(in->memory, keys, ACCESS_KEY_OF_DATABASE);
    LIST_EACH (creator, creators) {
        if (!role_check_member(in, creator)) return false;
        LIST_EACH (key, keys)
            if (!access_is_temporary(key) &&
                !change(&self, key, (access_part){class, .creator = creator}, creator,
                        self.is_all ? access_all_privileges(class) : self.privileges))
                return false;
    }
    return true;
}
