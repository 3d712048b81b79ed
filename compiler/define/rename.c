/* Renaming. Whatever names the object follows it, and whatever was named after it keeps its name.
 */
#include "compiler/define/definer.h"
#include "compiler/define/routine.h"

#include "compiler/define/trigger.h"

#include <string.h>

static void follow(definer *in, catalog_name *name, const char *old, const char *new)
{
    if (name->text && !strcmp(name->text, old)) DEFINE_SET(in, name->text, new);
}

static void follow_parts(definer *in, const catalog_key_parts *parts, const char *old,
                         const char *new)
{
    LIST_EACH (part, *parts)
        if (!strcmp(part.name.text, old))
            DEFINE_SET(in, parts->items[part_at],
                       (catalog_key_part){{new, part.name.at},
                                          part.descending,
                                          part.column,
                                          .column_id = part.column_id});
}

void define_rename_parts(definer *in, const catalog_indexes *indexes, const char *old,
                         const char *new)
{
    LIST_EACH (index, *indexes) {
        follow_parts(in, &index->parts, old, new);
        follow_parts(in, &index->included, old, new);
    }
}

/* ---- Relations ---- */

static void follow_table(definer *in, catalog_table *table, const char *new)
{
    define_name_items(in, table);
    LIST_EACH (column, table->columns) define_pin_identity(in, table, column);
    LIST_EACH (child, in->model->tables)
        LIST_EACH (key, child->foreign_keys) follow(in, &key->parent_name, table->name.text, new);
    LIST_EACH (sequence, in->model->sequences)
        follow(in, &sequence->owner_table, table->name.text, new);
}

static bool rename_part(definer *in, define_relation found, const char *new)
{
    DEFINE_SET(in, found.name->text, catalog_bare_name(in->model, new));
    return true;
}

bool define_rename_relation(definer *in, define_relation found, const char *new)
{
    define_subject subject = {found.sequence ? SUBJECT_SEQUENCE : SUBJECT_RELATION, found.full_name,
                              .new_name = new};

    if (!(found.index || found.sequence ? define_claim_relation : define_claim_table)(in, new, -1))
        return false;
    if (!found.index && !define_rewrite_uses(in, subject)) return false;
    if (found.index || found.column) return rename_part(in, found, new);
    define_rename_in_signatures(in, found.full_name, new);
    if (found.table) follow_table(in, found.table, new);
    if (found.table) DEFINE_SET(in, found.table->bare_at, define_bare_at(in, new));
    if (found.view) DEFINE_SET(in, found.view->bare_at, define_bare_at(in, new));
    DEFINE_SET(in, found.name->text, new);
    return true;
}

static const char *renamed(definer *in, const char *old, const char *bare)
{
    return define_name_in(in, catalog_schema_of(in->model, old), bare, -1);
}

/* `alter table` and `alter index` rename a relation of any kind. */
static bool rename_relation(definer *in, const PgQuery__RenameStmt *statement)
{
    relation_kind kind = define_kind_meant(in, statement->rename_type);
    define_relation found;

    if (kind == RELATION_TABLE || kind == RELATION_INDEX) kind = RELATION_NONE;
    if (!define_need_relation(in, statement->relation, kind, statement->missing_ok, &found))
        return false;
    if (!found.kind) return true;
    const char *new = renamed(in, found.full_name, statement->newname);

    return new &&define_rename_relation(in, found, new);
}

/* ---- The parts of a table ---- */

static void follow_column(definer *in, const catalog_table *table, const char *old, const char *new)
{
    define_rename_parts(in, &table->indexes, old, new);
    define_rename_parts(in, &table->unbuilt, old, new);
    LIST_EACH (trigger, table->triggers) follow_parts(in, &trigger->columns, old, new);
    LIST_EACH (key, table->foreign_keys) {
        follow_parts(in, &key->parts, old, new);
        follow_parts(in, &key->on_delete_parts, old, new);
    }
    LIST_EACH (child, in->model->tables)
        LIST_EACH (key, child->foreign_keys)
            if (!strcmp(key->parent_name.text, table->name.text))
                follow_parts(in, &key->parent_parts, old, new);
    LIST_EACH (sequence, in->model->sequences)
        if (sequence->owner_table.text && !strcmp(sequence->owner_table.text, table->name.text))
            follow(in, &sequence->owner_column, old, new);
}

bool define_rename_column(definer *in, const catalog_table *table, const char *old, const char *new)
{
    catalog_column *column = define_need_column(in, table, old);

    if (!column) return false;
    if (DEFINE_FIND(table->columns, new))
        return define_error(in, -1, "42701", "column \"%s\" of relation \"%s\" already exists", new,
                            table->name.text);
    follow_column(in, table, old, new);
    if (!define_rewrite_uses(in, (define_subject){SUBJECT_NEW_COLUMN, new, .table = table}) ||
        !define_rewrite_uses(in, (define_subject){SUBJECT_COLUMN, old, new, .table = table}))
        return false;
    define_pin_identity(in, table, column);
    DEFINE_SET(in, column->name.text, new);
    return true;
}

static bool rename_constraint(definer *in, const PgQuery__RenameStmt *statement, catalog_name *old,
                              bool is_taken)
{
    if (!old)
        return define_error(in, -1, "42704", "constraint \"%s\" does not exist",
                            statement->subname);
    if (is_taken)
        return define_error(in, -1, "42710", "constraint \"%s\" already exists",
                            statement->newname);
    DEFINE_SET(in, old->text, statement->newname);
    return true;
}

static bool rename_in_table(definer *in, const PgQuery__RenameStmt *statement)
{
    const char *old = statement->subname, *new = statement->newname;
    define_relation found;

    if (!define_need_relation(in, statement->relation, RELATION_NONE, statement->missing_ok,
                              &found))
        return false;
    if (!found.kind) return true;
    if (statement->rename_type == OBJECT(COLUMN) &&
        (found.kind == RELATION_PLAIN_VIEW || found.kind == RELATION_STORED_VIEW))
        return define_rename_view_column(in, found, old, new);
    if (!define_check_kind(in, found, statement->relation->relname,
                           statement->rename_type == OBJECT(ATTRIBUTE) ? RELATION_TYPE
                                                                       : RELATION_TABLE))
        return false;
    define_name_items(in, found.table);
    if (statement->rename_type != OBJECT(TABCONSTRAINT))
        return define_rename_column(in, found.table, old, new);
    catalog_name *item = define_find_constraint(found.table, old);

    if (item && item == DEFINE_FIND(found.table->indexes, old) &&
        !define_claim_relation(in, define_beside(in, found.full_name, new), -1))
        return false;
    return rename_constraint(in, statement, item, define_find_constraint(found.table, new));
}

/* ---- Types ---- */

bool define_rename_type(definer *in, catalog_name *type, const char *new)
{
    const char *old = type->text;
    catalog_domain *itself = DEFINE_FIND(in->model->domains, old);

    if (!define_claim_type(in, new) ||
        !define_rewrite_uses(in, (define_subject){SUBJECT_TYPE, old, .new_name = new}))
        return false;
    LIST_EACH (table, in->model->tables)
        LIST_EACH (column, table->columns) follow(in, &column->type_name, old, new);
    LIST_EACH (domain, in->model->domains) follow(in, &domain->value->type_name, old, new);
    define_rename_in_signatures(in, old, new);
    if (itself) DEFINE_SET(in, itself->bare_at, define_bare_at(in, new));
    DEFINE_SET(in, type->text, new);
    return true;
}

static bool rename_type(definer *in, const PgQuery__RenameStmt *statement)
{
    const PgQuery__List *parts = statement->object->list;
    define_relation composite = define_lookup_composite(in, parts->items, parts->n_items);
    catalog_name *type = composite.kind ? composite.name
                         : statement->rename_type == OBJECT(TYPE)
                             ? define_need_type(in, parts->items, parts->n_items)
                             : (catalog_name *)define_need_domain(in, parts->items, parts->n_items);
    const char *new = type ? renamed(in, type->text, statement->newname) : NULL;

    if (!new) return false;
    return composite.kind ? define_rename_relation(in, composite, new)
                          : define_rename_type(in, type, new);
}

static bool rename_in_domain(definer *in, const PgQuery__RenameStmt *statement)
{
    const PgQuery__List *parts = statement->object->list;
    const catalog_domain *domain = define_need_domain(in, parts->items, parts->n_items);

    return domain &&
           rename_constraint(in, statement, DEFINE_FIND(domain->checks, statement->subname),
                             DEFINE_FIND(domain->checks, statement->newname));
}

static bool rename_routine(definer *in, const PgQuery__RenameStmt *statement)
{
    catalog_routine *routine;

    if (!define_need_routine(in, statement->object->object_with_args, statement->rename_type, false,
                             &routine))
        return false;
    const char *name = renamed(in, routine->name.text, statement->newname);

    return name && define_rename_routine(in, routine, name);
}

bool define_rename(definer *in, const PgQuery__RenameStmt *statement)
{
    if (define_means_routine(statement->rename_type)) return rename_routine(in, statement);
    switch (statement->rename_type) {
    case OBJECT(ATTRIBUTE):
    case OBJECT(COLUMN):
    case OBJECT(TABCONSTRAINT): return rename_in_table(in, statement);
    case OBJECT(TRIGGER): return define_rename_trigger(in, statement);
    case OBJECT(SCHEMA): return define_rename_schema(in, statement);
    case OBJECT(TYPE):
    case OBJECT(DOMAIN): return rename_type(in, statement);
    case OBJECT(DOMCONSTRAINT): return rename_in_domain(in, statement);
    default:
        return define_kind_of(statement->rename_type)
                   ? rename_relation(in, statement)
                   : define_refuse(in, -1, "renaming this kind of object") != NULL;
    }
}
