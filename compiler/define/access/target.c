/* From the names in a statement to the objects that have owners and privileges. */
#include "compiler/define/access/access.h"

#include "catalog/model/sequence.h"
#include "compiler/define/routine.h"

access_target target_of(definer *in, const catalog *model, catalog_declaration declared)
{
    const char *name = declared.name->text;
    bool is_schema = declared.kind == DECLARED_SCHEMA;

    return (access_target){catalog_key(in->memory, declared),
                           {.class = access_class_of(declared.kind)},
                           access_noun(declared),
                           is_schema ? name : catalog_bare_name(model, name),
                           is_schema ? NULL : catalog_schema_of(model, name),
                           declared};
}

static access_target target_of_identity(definer *in, const catalog *model, catalog_table *table,
                                        const catalog_column *column)
{
    access_target target =
        target_of(in, model, (catalog_declaration){DECLARED_TABLE, .table = table});

    target.part = (access_part){ACCESS_SEQUENCE, .column = column->name.text};
    target.noun = "sequence";
    target.name = catalog_bare_name(model, catalog_identity_name(in->memory, table, column));
    return target;
}

access_target target_of_relation(definer *in, define_relation found)
{
    catalog_kind kind = found.table                         ? DECLARED_TABLE
                        : found.kind == RELATION_PLAIN_VIEW ? DECLARED_PLAIN_VIEW
                        : found.view                        ? DECLARED_VIEW
                                                            : DECLARED_SEQUENCE;
    void *object = found.table  ? (void *)found.table
                   : found.view ? (void *)found.view
                                : found.sequence;

    if (!found.kind) return (access_target){0};
    if (found.column) return target_of_identity(in, in->model, found.table, found.column);
    return target_of(in, in->model, (catalog_declaration){kind, .object = object});
}

access_target target_of_schema(definer *in, const char *schema)
{
    return (access_target){arena_format(in->memory, "schema %s", schema),
                           {.class = ACCESS_SCHEMA},
                           "schema",
                           .name = schema};
}

access_target target_of_database(definer *in)
{
    return (access_target){ACCESS_KEY_OF_DATABASE,
                           {.class = ACCESS_DATABASE},
                           "database",
                           .name = in->around->session->database};
}

bool target_check_database(definer *in, const char *name)
{
    return strcmp(name, in->around->session->database) == 0 ||
           define_error(in, -1, "3D000", "database \"%s\" does not exist", name);
}

/* ---- By name ---- */

static define_written written_as(definer *in, const char *schema, const char *word)
{
    return (define_written){schema, word, sql_written_name(in->memory, schema, word), -1};
}

static define_written written_in(definer *in, parse_node *const *parts, size_t count)
{
    return written_as(in, edit_schema_name(parts, count), edit_last_name(parts, count));
}

access_target target_in_range(definer *in, const PgQuery__RangeVar *range)
{
    return target_of_relation(
        in, define_lookup_relation(in, written_as(in, range->schemaname, range->relname)));
}

access_target target_in_parts(definer *in, parse_node *const *parts, size_t count, bool is_type)
{
    if (!count) return (access_target){0};
    define_written name = written_in(in, parts, count);

    if (!is_type || define_lookup_composite(in, parts, count).kind)
        return target_of_relation(in, define_lookup_relation(in, name));
    catalog_name *type = define_lookup_type(in, name);

    if (!type) return (access_target){0};
    catalog_kind kind = DEFINE_FIND(in->model->enums, type->text) ? DECLARED_ENUM : DECLARED_DOMAIN;

    return target_of(in, in->model, (catalog_declaration){kind, .name = type});
}

static access_target find_type(definer *in, PgQuery__ObjectType kind, const parse_node *name,
                               bool must_exist)
{
    bool is_list = NODE_IS(name, LIST);
    parse_node *const *parts = is_list ? name->list->items : name->type_name->names;
    size_t count = is_list ? name->list->n_items : name->type_name->n_names;

    if (must_exist && !define_lookup_composite(in, parts, count).kind &&
        !(kind == OBJECT(DOMAIN) ? (void *)define_need_domain(in, parts, count)
                                 : define_need_type(in, parts, count)))
        return (access_target){0};
    return target_in_parts(in, parts, count, true);
}

/* A procedure of the DSL has its name to itself, so its parameters need not be listed. */
static access_target find_procedure(definer *in, const PgQuery__ObjectWithArgs *named)
{
    define_written name = written_in(in, named->objname, named->n_objname);
    const catalog *whole = in->around->whole(in->around->context);
    string_list candidates =
        sql_candidates(in->memory, whole, in->sql.search_path, name.schema, name.word);

    LIST_EACH (candidate, candidates) {
        const catalog_procedure *found = sql_lookup_procedure(whole, candidate);

        if (found)
            return target_of(in, whole,
                             (catalog_declaration){DECLARED_PROCEDURE, .object = (void *)found});
    }
    return (access_target){0};
}

access_target target_of_routine(definer *in, PgQuery__ObjectType kind,
                                const PgQuery__ObjectWithArgs *named, bool must_exist)
{
    definer quiet = *in;
    catalog_routine *found;

    quiet.found = &(diagnostics){.memory = in->memory};
    if (define_need_routine(&quiet, named, kind, false, &found))
        return target_of(in, in->model, (catalog_declaration){DECLARED_ROUTINE, .routine = found});
    access_target procedure = find_procedure(in, named);

    if (!procedure.key && must_exist) define_need_routine(in, named, kind, false, &found);
    return procedure;
}

static access_target find_schema(definer *in, const char *written, bool must_exist)
{
    const char *schema =
        must_exist ? define_need_schema(in, written, -1) : sql_lookup_schema(in->model, written);

    return schema ? target_of_schema(in, schema) : (access_target){0};
}

access_target target_named(definer *in, PgQuery__ObjectType kind, const parse_node *name,
                           bool must_exist)
{
    switch (kind) {
    case OBJECT(SCHEMA): return find_schema(in, name->string->sval, must_exist);
    case OBJECT(TYPE):
    case OBJECT(DOMAIN): return find_type(in, kind, name, must_exist);
    case OBJECT(FUNCTION):
    case OBJECT(PROCEDURE):
    case OBJECT(ROUTINE): return target_of_routine(in, kind, name->object_with_args, must_exist);
    case OBJECT(DATABASE):
        return must_exist && target_check_database(in, name->string->sval) ? target_of_database(in)
                                                                           : (access_target){0};
    default:
        if (define_kind_of(kind) && !must_exist)
            return target_in_parts(in, name->list->items, name->list->n_items, false);
        if (must_exist) define_refuse(in, -1, "an owner or a privilege for this kind of object");
        return (access_target){0};
    }
}

/* ---- All in a schema ---- */

static bool is_meant(PgQuery__ObjectType kind, catalog_declaration declared)
{
    switch (declared.kind) {
    case DECLARED_TABLE:
    case DECLARED_PLAIN_VIEW: return kind == OBJECT(TABLE);
    case DECLARED_VIEW: return kind == OBJECT(TABLE) && !declared.view->assertion;
    case DECLARED_SEQUENCE: return kind == OBJECT(SEQUENCE);
    case DECLARED_PROCEDURE: return kind == OBJECT(PROCEDURE) || kind == OBJECT(ROUTINE);
    case DECLARED_ROUTINE:
        return kind == OBJECT(ROUTINE) ||
               kind == (declared.routine->is_procedure ? OBJECT(PROCEDURE) : OBJECT(FUNCTION));
    default: return false;
    }
}

void targets_in_schema(definer *in, PgQuery__ObjectType kind, const char *schema,
                       access_targets *found)
{
    const catalog *whole = in->around->whole(in->around->context);
    catalog_declarations all = catalog_list(in->memory, whole);

    LIST_EACH (declared, all) {
        bool has_identities = declared.kind == DECLARED_TABLE && kind == OBJECT(SEQUENCE);

        if ((!has_identities && !is_meant(kind, declared)) ||
            strcmp(catalog_schema_of(whole, declared.name->text), schema) != 0)
            continue;
        if (!has_identities) {
            LIST_PUSH(in->memory, *found, target_of(in, whole, declared));
            continue;
        }
        LIST_EACH (column, declared.table->columns)
            if (column->identity && !column->rowversion)
                LIST_PUSH(in->memory, *found,
                          target_of_identity(in, whole, declared.table, column));
    }
}

/* ---- Checks ---- */

bool target_require(definer *in, role_id role, access_target target, unsigned privileges)
{
    access_demand demand = {target.key, target.part, privileges, NULL, target.noun, target.name};

    return !access_first_unmet(SOURCE(in), role, &demand, 1) ||
           define_error(in, -1, "42501", ACCESS_REFUSAL, ACCESS_REFUSAL_OF(&demand));
}

bool target_check_schema(definer *in, access_target target)
{
    return !target.schema || target_require(in, in->access->user,
                                            target_of_schema(in, target.schema), PRIVILEGE_USAGE);
}
