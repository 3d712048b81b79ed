/* The statements about schemas. `public` always exists: dropping or renaming it only empties it. */
#include "compiler/define/definer.h"
#include "compiler/define/routine.h"

#include "catalog/model/sequence.h"

catalog_names define_members(definer *in, const char *schema)
{
    catalog_names all = catalog_all_names(in->memory, in->model), members = {0};

    LIST_EACH (name, all)
        if (strcmp(catalog_schema_of(in->model, name->text), schema) == 0)
            LIST_PUSH(in->memory, members, name);
    return members;
}

static bool is_public(const char *schema)
{
    return strcmp(schema, CATALOG_PUBLIC) == 0;
}

static void *already_exists(definer *in, const char *schema)
{
    return define_error(in, -1, "42P06", "schema \"%s\" already exists", schema);
}

static bool add_schema(definer *in, const char *name)
{
    catalog_schema *schema =
        ARENA_MAKE(in->memory, catalog_schema, .name = define_name(in, name, -1));

    if (is_public(name)) return true;
    if (!catalog_check_schema_name(schema->name, in->found)) return false;
    if (catalog_has_schema(in->model, name)) return already_exists(in, name);
    DEFINE_PUSH(in, in->model->schemas, schema);
    catalog_names captured = define_members(in, name);

    return !captured.count ||
           define_error(
               in, -1, "0A000",
               "schema \"%s\" is not supported while \"%s\" has a name that starts with it", name,
               captured.items[0]->text);
}

const char *define_changed_schema(definer *in, const char *written)
{
    const char *schema = define_need_schema(in, written, -1);

    if (!schema || is_public(schema) || DEFINE_FIND(in->model->schemas, schema)) return schema;
    return define_error(in, -1, "2BP01", "schema \"%s\" is required by the database system",
                        schema);
}

/* ---- create schema ---- */

/* Elements are applied in this order, so that one may use a later one. */
typedef enum element_pass { OF_SEQUENCE, OF_TABLE, OF_VIEW, OF_OTHER, PASS_COUNT } element_pass;

static element_pass pass_of(const parse_node *element)
{
    return NODE_IS(element, CREATE_SEQ_STMT) ? OF_SEQUENCE
           : NODE_IS(element, CREATE_STMT)   ? OF_TABLE
           : NODE_IS(element, VIEW_STMT)     ? OF_VIEW
                                             : OF_OTHER;
}

static bool starts_element(const scanned_token *token)
{
    PgQuery__Token before = token[-1].kind;

    return !token->depth && (token->kind == TOKEN(CREATE) || token->kind == TOKEN(GRANT)) &&
           before != TOKEN(GRANT) && before != TOKEN(WITH) && before != TOKEN(AS) &&
           before != TOKEN(ASCII_44) && before != TOKEN(ASCII_46);
}

static bool add_elements(definer *in, const PgQuery__CreateSchemaStmt *statement, const char *name)
{
    const char *path = in->sql.search_path ? in->sql.search_path : SQL_DEFAULT_PATH;
    size_t end = tokens_find(&in->source, 0, TOKEN(ASCII_59));
    size_list starts = {0};

    for (size_t at = 1; at < end; at++)
        if (starts_element(&in->source.tokens.items[at])) LIST_PUSH(in->memory, starts, at);
    if (starts.count != statement->n_schema_elts)
        return define_refuse(in, -1, "this form of CREATE SCHEMA");
    LIST_PUSH(in->memory, starts, end);
    for (element_pass pass = 0; pass < PASS_COUNT; pass++)
        for (size_t i = 0; i < statement->n_schema_elts; i++) {
            if (pass_of(statement->schema_elts[i]) != pass) continue;
            sql_text element = define_text(in, starts.items[i], starts.items[i + 1]);

            element.search_path =
                arena_format(in->memory, "%s, %s", sql_quote_name(in->memory, name), path);
            if (!define_element(in, &element, name)) return false;
        }
    return true;
}

bool define_schema(definer *in, const PgQuery__CreateSchemaStmt *statement)
{
    const char *owner = statement->authrole ? define_schema_owner(in, statement->authrole) : "";
    const char *name = *statement->schemaname ? statement->schemaname : owner;

    if (!owner) return false;
    if (statement->if_not_exists && catalog_has_schema(in->model, name))
        return define_notice(in, "42P06", "schema \"%s\" already exists, skipping", name);
    if (is_public(name) && in->is_live && define_members(in, name).count)
        return already_exists(in, name);
    return add_schema(in, name) && add_elements(in, statement, name);
}

/* ---- Moving ---- */

static bool claim_indexes(definer *in, const catalog_indexes *indexes, const char *schema)
{
    LIST_EACH (index, *indexes)
        if (index->name.text &&
            !define_claim_relation(in, catalog_qualify(in->memory, schema, index->name.text), -1))
            return false;
    return true;
}

static const char *moved_name(definer *in, const char *name, const char *schema)
{
    return define_name_in(in, schema, catalog_bare_name(in->model, name), -1);
}

static bool move_relation(definer *in, define_relation found, const char *schema);

static bool move_identity(definer *in, const char *old, const char *schema)
{
    const char *new = moved_name(in, old, schema);

    return new &&define_claim_relation(in, new, -1) &&
           define_rewrite_uses(in, (define_subject){SUBJECT_SEQUENCE, old, .new_name = new});
}

/* A table's indexes and sequences go with it. */
static bool move_belongings(definer *in, catalog_table *table, const char *schema)
{
    define_name_items(in, table);
    LIST_EACH (column, table->columns)
        if (column->identity && !column->rowversion &&
            !move_identity(in, catalog_identity_name(in->memory, table, column), schema))
            return false;
    LIST_EACH (sequence, in->model->sequences)
        if (sequence->owner_table.text && !strcmp(sequence->owner_table.text, table->name.text) &&
            !move_relation(in, define_find_relation(in->model, sequence->name.text), schema))
            return false;
    return claim_indexes(in, &table->indexes, schema) && claim_indexes(in, &table->unbuilt, schema);
}

static bool move_relation(definer *in, define_relation found, const char *schema)
{
    const char *new = moved_name(in, found.full_name, schema);

    if (!new) return false;
    if (strcmp(new, found.full_name) == 0) return true;
    if (found.table && !move_belongings(in, found.table, schema)) return false;
    if (found.view && !(claim_indexes(in, &found.view->indexes, schema) &&
                        claim_indexes(in, &found.view->unbuilt, schema)))
        return false;
    return define_rename_relation(in, found, new);
}

static bool move_type(definer *in, catalog_name *type, const char *schema)
{
    const char *new = moved_name(in, type->text, schema);

    return new && (strcmp(new, type->text) == 0 || define_rename_type(in, type, new));
}

static bool move_routine(definer *in, catalog_routine *routine, const char *schema)
{
    const char *name = moved_name(in, routine->name.text, schema);

    return name && (!strcmp(name, routine->name.text) || define_rename_routine(in, routine, name));
}

static bool move_member(definer *in, catalog_name *member, const char *schema)
{
    if (define_find_type(in->model, member->text) == member) return move_type(in, member, schema);
    if (LIST_HAS(in->model->routines, (catalog_routine *)member))
        return move_routine(in, (catalog_routine *)member, schema);
    if (DEFINE_FIND(in->model->procedures, member->text) != member)
        return move_relation(in, define_find_relation(in->model, member->text), schema);
    const char *new = moved_name(in, member->text, schema);

    if (new) DEFINE_SET(in, member->text, new);
    return new != NULL;
}

bool define_rename_schema(definer *in, const PgQuery__RenameStmt *statement)
{
    const char *old = define_changed_schema(in, statement->subname), *new = statement->newname;

    if (!old) return false;
    if (is_public(new) && define_members(in, new).count) return already_exists(in, new);
    if (!add_schema(in, new)) return false;
    catalog_names members = define_members(in, old);

    LIST_EACH (member, members)
        if (!move_member(in, member, new)) return false;
    const catalog_schema *former = DEFINE_FIND(in->model->schemas, old);
    catalog_schema *renamed = DEFINE_FIND(in->model->schemas, new);

    if (former && renamed) renamed->comment = former->comment;
    DEFINE_REMOVE(in, in->model->schemas, former);
    return true;
}

static const char *destination(definer *in, const char *name, const char *written)
{
    const char *schema = define_need_schema(in, written, -1);

    if (schema && (catalog_is_temporary(name) || strcmp(schema, CATALOG_TEMPORARY) == 0))
        return define_error(in, -1, "0A000",
                            "cannot move objects into or out of temporary schemas");
    return schema;
}

static bool set_relation_schema(definer *in, const PgQuery__AlterObjectSchemaStmt *statement)
{
    relation_kind kind = define_kind_meant(in, statement->object_type);
    define_relation found;

    if (kind == RELATION_TABLE) kind = RELATION_NONE;
    if (!define_need_relation(in, statement->relation, kind, statement->missing_ok, &found))
        return false;
    if (!found.kind) return true;
    if (found.index)
        return define_error(in, -1, "42809", "cannot change schema of index \"%s\"",
                            found.name->text);
    if (found.column || (found.sequence && found.sequence->owner_table.text))
        return define_error(in, -1, "0A000", "cannot move an owned sequence into another schema");
    const char *schema = destination(in, found.full_name, statement->newschema);

    return schema && move_relation(in, found, schema);
}

static bool set_routine_schema(definer *in, const PgQuery__AlterObjectSchemaStmt *statement)
{
    catalog_routine *routine;

    if (!define_need_routine(in, statement->object->object_with_args, statement->object_type, false,
                             &routine))
        return false;
    const char *schema = destination(in, routine->name.text, statement->newschema);

    return schema && move_routine(in, routine, schema);
}

bool define_set_schema(definer *in, const PgQuery__AlterObjectSchemaStmt *statement)
{
    in->outcome.only_renames = true;
    if (define_kind_of(statement->object_type)) return set_relation_schema(in, statement);
    if (define_means_routine(statement->object_type)) return set_routine_schema(in, statement);
    if (statement->object_type != OBJECT(TYPE) && statement->object_type != OBJECT(DOMAIN))
        return define_refuse(in, -1, "moving this kind of object");
    const PgQuery__List *parts = statement->object->list;
    define_relation composite = define_lookup_composite(in, parts->items, parts->n_items);
    catalog_name *type = composite.kind ? composite.name
                         : statement->object_type == OBJECT(TYPE)
                             ? define_need_type(in, parts->items, parts->n_items)
                             : (catalog_name *)define_need_domain(in, parts->items, parts->n_items);
    const char *schema = type ? destination(in, type->text, statement->newschema) : NULL;

    return schema &&
           (composite.kind ? move_relation(in, composite, schema) : move_type(in, type, schema));
}
