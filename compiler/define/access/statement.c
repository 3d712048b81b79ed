/*
 * Who may run a statement of DDL. It must own what it names, its *subject*, and may then change
 * whatever depends on that. A statement that finds no subject here may change only what it owns:
 * jit/schema/consent.c checks that on its edits, along with all that concerns new objects.
 */
#include "compiler/define/access/access.h"

/* ---- Subjects ---- */

/* A name that stands for nothing is left for the statement to report. */
static bool check_owner(definer *in, access_target target)
{
    if (!target.key) return true;
    if (!access_object_exists(SOURCE(in), target.key) && in->new_schema) return true;
    if (!target_check_schema(in, target) ||
        !target_require(in, in->access->user, target, PRIVILEGE_OWN))
        return false;
    return in->access->has_subject = true;
}

/* The owner of a schema may drop what is in it. */
static bool check_drop(definer *in, const PgQuery__DropStmt *statement)
{
    for (size_t i = 0; i < statement->n_objects; i++) {
        access_target target =
            target_named(in, statement->remove_type, statement->objects[i], false);
        access_target schema = target.schema ? target_of_schema(in, target.schema) : target;
        bool owns_schema =
            schema.key &&
            access_held_on(SOURCE(in), in->access->user, schema.key, schema.part).privileges &
                PRIVILEGE_OWN;

        if (!check_owner(in, owns_schema ? schema : target)) return false;
    }
    return true;
}

static access_target subject_of_comment(definer *in, const PgQuery__CommentStmt *statement)
{
    const parse_node *object = statement->object;

    switch (statement->objtype) {
    case OBJECT(COLUMN):
    case OBJECT(TRIGGER):
    case OBJECT(TABCONSTRAINT):
        return target_in_parts(in, object->list->items, object->list->n_items - 1, false);
    case OBJECT(DOMCONSTRAINT):
        return target_named(in, OBJECT(DOMAIN), object->list->items[0], false);
    default: return target_named(in, statement->objtype, object, false);
    }
}

static access_target subject_of_rename(definer *in, const PgQuery__RenameStmt *statement)
{
    PgQuery__ObjectType kind = statement->rename_type;

    if (statement->relation) return target_in_range(in, statement->relation);
    if (kind == OBJECT(SCHEMA)) {
        const char *schema = sql_lookup_schema(in->model, statement->subname);

        return schema ? target_of_schema(in, schema) : (access_target){0};
    }
    if (!statement->object) return (access_target){0};
    return target_named(in, kind == OBJECT(DOMCONSTRAINT) ? OBJECT(DOMAIN) : kind,
                        statement->object, false);
}

static bool check_rename(definer *in, const PgQuery__RenameStmt *statement)
{
    access_target subject = subject_of_rename(in, statement);
    access_draft *draft = in->access;

    if (subject.key && statement->rename_type == OBJECT(SCHEMA)) {
        draft->old_schema = subject.name;
        draft->new_schema = statement->newname;
        if (!strcmp(statement->newname, CATALOG_PUBLIC) &&
            !check_owner(in, target_of_schema(in, CATALOG_PUBLIC)))
            return false;
    }
    if (statement->rename_type == OBJECT(COLUMN) && subject.declared.kind != DECLARED_TABLE) {
        draft->renamed_in = subject.key;
        draft->old_column = statement->subname;
        draft->new_column = statement->newname;
    }
    return check_owner(in, subject);
}

static bool check_index(definer *in, const PgQuery__IndexStmt *statement)
{
    access_target table = target_in_range(in, statement->relation);

    return check_owner(in, table) &&
           (!table.key || in->new_schema ||
            target_require(in, in->access->user, target_of_schema(in, table.schema),
                           PRIVILEGE_CREATE));
}

/* Only the same name in the schema that a new view would go to is replaced. */
static access_target subject_of_view(definer *in, const PgQuery__ViewStmt *statement)
{
    definer quiet = *in;
    catalog_name name;

    quiet.found = &(diagnostics){.memory = in->memory};
    if (!statement->replace || !define_relation_name(&quiet, statement->view, &name))
        return (access_target){0};
    return target_of_relation(in, define_find_relation(in->model, name.text));
}

static access_target subject_of(definer *in, const parse_node *node)
{
    const PgQuery__RangeVar *range =
        NODE_IS(node, ALTER_TABLE_STMT)           ? node->alter_table_stmt->relation
        : NODE_IS(node, ALTER_SEQ_STMT)           ? node->alter_seq_stmt->sequence
        : NODE_IS(node, REFRESH_MAT_VIEW_STMT)    ? node->refresh_mat_view_stmt->relation
        : NODE_IS(node, CREATE_TRIG_STMT)         ? node->create_trig_stmt->relation
        : NODE_IS(node, REINDEX_STMT)             ? node->reindex_stmt->relation
        : NODE_IS(node, CLUSTER_STMT)             ? node->cluster_stmt->relation
        : NODE_IS(node, ALTER_OBJECT_SCHEMA_STMT) ? node->alter_object_schema_stmt->relation
                                                  : NULL;

    if (range) return target_in_range(in, range);
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_VIEW_STMT: return subject_of_view(in, node->view_stmt);
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return subject_of_comment(in, node->comment_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OBJECT_SCHEMA_STMT:
        return target_named(in, node->alter_object_schema_stmt->object_type,
                            node->alter_object_schema_stmt->object, false);
    case PG_QUERY__NODE__NODE_ALTER_FUNCTION_STMT:
        return target_of_routine(in, node->alter_function_stmt->objtype,
                                 node->alter_function_stmt->func, false);
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT:
        return target_in_parts(in, node->alter_enum_stmt->type_name,
                               node->alter_enum_stmt->n_type_name, true);
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT:
        return target_in_parts(in, node->alter_domain_stmt->type_name,
                               node->alter_domain_stmt->n_type_name, true);
    default: return (access_target){0};
    }
}

bool define_authorize(definer *in, const parse_node *node)
{
    if (NODE_IS(node, RENAME_STMT)) return check_rename(in, node->rename_stmt);
    if (role_is_superuser(in)) return true;
    if (NODE_IS(node, DROP_STMT)) return check_drop(in, node->drop_stmt);
    if (NODE_IS(node, INDEX_STMT)) return check_index(in, node->index_stmt);
    return check_owner(in, subject_of(in, node));
}

/* The edits would show this too, but only after any mistake in the new object. */
bool define_may_create(definer *in, const char *schema)
{
    return !in->access || in->new_schema ||
           target_require(in, in->access->user, target_of_schema(in, schema), PRIVILEGE_CREATE);
}

bool define_may_copy(definer *in, const PgQuery__RangeVar *range)
{
    access_target original = in->access ? target_in_range(in, range) : (access_target){0};

    return !original.key || (target_check_schema(in, original) &&
                             target_require(in, in->access->user, original, PRIVILEGE_SELECT));
}

bool define_may_call(definer *in, const catalog_routine *routine)
{
    access_target function = target_of(
        in, in->model, (catalog_declaration){DECLARED_ROUTINE, .object = (void *)routine});

    return !in->access || (target_check_schema(in, function) &&
                           target_require(in, in->access->user, function, PRIVILEGE_EXECUTE));
}

const char *define_schema_owner(definer *in, const PgQuery__RoleSpec *spec)
{
    if (!in->access) return *spec->rolename ? spec->rolename : SQL_USER_NAME;
    const catalog_role *owner = role_specified(in, spec);

    if (!owner || !role_check_member(in, owner->id)) return NULL;
    in->access->creator = owner->id;
    return owner->name;
}

/* ---- The statements that are only about access ---- */

static bool alter_role_set(definer *in, const PgQuery__AlterRoleSetStmt *statement)
{
    return role_configure(in, statement->role, statement->database);
}

bool define_is_about_access(const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_RENAME_STMT: return node->rename_stmt->rename_type == OBJECT(ROLE);
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return node->comment_stmt->objtype == OBJECT(ROLE);
    case PG_QUERY__NODE__NODE_CREATE_ROLE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_ROLE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_ROLE_SET_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DATABASE_SET_STMT:
    case PG_QUERY__NODE__NODE_DROP_ROLE_STMT:
    case PG_QUERY__NODE__NODE_GRANT_ROLE_STMT:
    case PG_QUERY__NODE__NODE_GRANT_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DEFAULT_PRIVILEGES_STMT:
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT:
    case PG_QUERY__NODE__NODE_REASSIGN_OWNED_STMT:
    case PG_QUERY__NODE__NODE_DROP_OWNED_STMT: return true;
    default: return false;
    }
}

bool define_access(definer *in, const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_RENAME_STMT: return role_rename(in, node->rename_stmt);
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return role_comment(in, node->comment_stmt);
    case PG_QUERY__NODE__NODE_CREATE_ROLE_STMT: return role_create(in, node->create_role_stmt);
    case PG_QUERY__NODE__NODE_ALTER_ROLE_STMT: return role_alter(in, node->alter_role_stmt);
    case PG_QUERY__NODE__NODE_ALTER_ROLE_SET_STMT:
        return alter_role_set(in, node->alter_role_set_stmt);
    case PG_QUERY__NODE__NODE_ALTER_DATABASE_SET_STMT:
        return role_configure(in, NULL, node->alter_database_set_stmt->dbname);
    case PG_QUERY__NODE__NODE_DROP_ROLE_STMT: return role_drop(in, node->drop_role_stmt);
    case PG_QUERY__NODE__NODE_GRANT_ROLE_STMT: return members_grant(in, node->grant_role_stmt);
    case PG_QUERY__NODE__NODE_GRANT_STMT: return grant_privileges(in, node->grant_stmt);
    case PG_QUERY__NODE__NODE_ALTER_DEFAULT_PRIVILEGES_STMT:
        return grant_defaults(in, node->alter_default_privileges_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT: return owner_alter(in, node->alter_owner_stmt);
    case PG_QUERY__NODE__NODE_REASSIGN_OWNED_STMT:
        return owner_reassign(in, node->reassign_owned_stmt);
    default: return owner_drop(in, node->drop_owned_stmt);
    }
}
