/* `comment on`. Each function gives the place of an object's comment, or NULL after a mistake. */
#include "compiler/define/definer.h"
#include "compiler/define/routine.h"

#include "compiler/define/trigger.h"

#include <string.h>

static bool find_relation(definer *in, parse_node *const *parts, size_t count, relation_kind kind,
                          define_relation *found)
{
    define_written name;

    *found = (define_relation){0};
    if (!count) return define_error(in, -1, "42601", "column name must be qualified");
    if (!define_read_parts(in, parts, count, &name) || !define_check_schema(in, name)) return false;
    *found = define_lookup_relation(in, name);
    return found->kind
               ? define_check_kind(in, *found, name.word, kind)
               : define_error(in, -1, "42P01", "relation \"%s\" does not exist", name.text) != NULL;
}

static const char **of_relation(definer *in, const PgQuery__List *path, relation_kind kind)
{
    define_relation found;

    if (!find_relation(in, path->items, path->n_items, kind, &found)) return NULL;
    if (found.index) return &found.index->comment;
    if (found.sequence) return &found.sequence->comment;
    return found.view ? &found.view->comment : &found.table->comment;
}

static catalog_remark *remark_on(definer *in, catalog_view *view, const char *column)
{
    for (size_t i = 0; i < view->remarks.count; i++)
        if (!strcmp(view->remarks.items[i].column.text, column)) return &view->remarks.items[i];
    DEFINE_PUSH(in, view->remarks, (catalog_remark){.column = define_name(in, column, -1)});
    return &view->remarks.items[view->remarks.count - 1];
}

static bool comment_on_view_column(definer *in, catalog_view *view, const char *column,
                                   const char *comment)
{
    if (in->is_live) {
        const catalog_table *shape = define_shape_of(in, view);

        if (!shape || !define_need_column(in, shape, column)) return false;
    }
    catalog_remark *remark = remark_on(in, view, column);

    if (comment) {
        DEFINE_SET(in, remark->comment, comment);
    } else {
        DEFINE_SET(in, *remark, view->remarks.items[view->remarks.count - 1]);
        DEFINE_SET(in, view->remarks.count, view->remarks.count - 1);
    }
    return true;
}

static bool comment_on_column(definer *in, const PgQuery__List *path, const char *comment)
{
    const char *name = edit_last_name(path->items, path->n_items);
    define_relation found;

    if (!find_relation(in, path->items, path->n_items - 1, RELATION_NONE, &found)) return false;
    if (found.kind >= RELATION_ASSERTION)
        return define_error(in, -1, "42809", "the columns of %s \"%s\" cannot have comments",
                            define_kind_name(found.kind), found.full_name);
    if (found.view) return comment_on_view_column(in, found.view, name, comment);
    catalog_column *column = define_need_column(in, found.table, name);

    if (column) DEFINE_SET(in, column->comment, comment);
    return column != NULL;
}

static const char **of_constraint(definer *in, const PgQuery__List *path)
{
    const char *name = edit_last_name(path->items, path->n_items);
    define_relation found;

    if (!find_relation(in, path->items, path->n_items - 1, RELATION_TABLE, &found)) return NULL;
    define_name_items(in, found.table);
    if (!define_need_constraint(in, found.table, name)) return NULL;
    catalog_index *index = DEFINE_FIND(found.table->indexes, name);
    catalog_check *check = DEFINE_FIND(found.table->checks, name);
    catalog_foreign_key *key = DEFINE_FIND(found.table->foreign_keys, name);

    return check ? &check->comment : key ? &key->comment : &index->comment;
}

static const char **of_trigger(definer *in, const PgQuery__List *path)
{
    define_placed_trigger placed;

    return define_need_trigger(in, path, false, &placed) ? &placed.trigger->comment : NULL;
}

static const char **of_type(definer *in, const PgQuery__TypeName *named, bool is_domain)
{
    catalog_table *composite = define_lookup_composite(in, named->names, named->n_names).table;

    if (composite && !is_domain) return &composite->comment;
    const catalog_name *type =
        is_domain ? (catalog_name *)define_need_domain(in, named->names, named->n_names)
                  : define_need_type(in, named->names, named->n_names);

    if (!type) return NULL;
    catalog_enum *labels = DEFINE_FIND(in->model->enums, type->text);
    catalog_domain *domain = DEFINE_FIND(in->model->domains, type->text);

    return labels ? &labels->comment : &domain->comment;
}

static const char **of_domain_check(definer *in, const PgQuery__List *path)
{
    const PgQuery__TypeName *named = path->items[0]->type_name;
    const catalog_domain *domain = define_need_domain(in, named->names, named->n_names);
    const char *name = path->items[1]->string->sval;

    if (!domain) return NULL;
    catalog_check *check = DEFINE_FIND(domain->checks, name);

    if (!check)
        return (const char **)define_error(in, -1, "42704",
                                           "constraint \"%s\" of domain \"%s\" does not exist",
                                           name, CATALOG_BARE(domain));
    return &check->comment;
}

static const char **of_routine(definer *in, const PgQuery__CommentStmt *statement)
{
    catalog_routine *routine;

    return define_need_routine(in, statement->object->object_with_args, statement->objtype, false,
                               &routine)
               ? &routine->comment
               : NULL;
}

static bool comment_on_schema(definer *in, const char *written, const char *comment)
{
    const char *name = define_need_schema(in, written, -1);
    catalog_schema *schema = name ? DEFINE_FIND(in->model->schemas, name) : NULL;

    if (!schema) return name && define_tuning(in, "a comment on a schema that is built in");
    DEFINE_SET(in, schema->comment, comment);
    return true;
}

bool define_comment(definer *in, const PgQuery__CommentStmt *statement)
{
    const char *comment = *statement->comment ? statement->comment : NULL, **place;
    relation_kind kind = define_kind_meant(in, statement->objtype);
    const parse_node *object = statement->object;

    in->outcome.only_renames = true;
    switch (statement->objtype) {
    case OBJECT(COLUMN): return comment_on_column(in, object->list, comment);
    case OBJECT(SCHEMA): return comment_on_schema(in, object->string->sval, comment);
    case OBJECT(TABCONSTRAINT): place = of_constraint(in, object->list); break;
    case OBJECT(TRIGGER): place = of_trigger(in, object->list); break;
    case OBJECT(DOMCONSTRAINT): place = of_domain_check(in, object->list); break;
    case OBJECT(FUNCTION):
    case OBJECT(PROCEDURE):
    case OBJECT(ROUTINE): place = of_routine(in, statement); break;
    case OBJECT(TYPE): place = of_type(in, object->type_name, false); break;
    case OBJECT(DOMAIN): place = of_type(in, object->type_name, true); break;
    default:
        if (!kind) return define_tuning(in, "a comment on this kind of object");
        place = of_relation(in, object->list, kind);
    }
    if (place) DEFINE_SET(in, *place, comment);
    return place != NULL;
}
