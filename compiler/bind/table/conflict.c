/* The unique keys that `on conflict` means: by name, or by their columns and expressions. */
#include "compiler/bind/binder.h"
#include "compiler/bind/rights.h"

#include "compiler/functions/implication.h"

/* `on conflict (elements) where condition`. */
typedef struct inference {
    sql_source *target;
    const sql_table *table;
    sql_exprs elements;
    sql_expr *condition; /* or NULL */
} inference;

static const catalog_index *key_by_name(binder *bind, const catalog_table *table, const char *name,
                                        sql_place at)
{
    name_search search = {.wanted = name};
    const catalog_index *match = NULL;
    string_list known = {0};

    LIST_EACH (index, table->indexes) {
        if (index->kind == INDEX_PLAIN) continue;
        if (name_search_offer(&search, index->name.text)) match = index;
        LIST_PUSH(bind->memory, known, index->name.text);
    }
    if (search.count == 1) return match;
    binder_error(bind, at, "42704", "unique constraint \"%s\" for table \"%s\" does not exist",
                 name, table->name.text);
    return binder_suggest(bind, name, &known);
}

static bool check_key_element(binder *bind, const PgQuery__IndexElem *element, sql_place at)
{
    if (element->n_collation) return binder_unsupported(bind, at, "COLLATE");
    if (element->n_opclass) return binder_unsupported(bind, at, "an operator class");
    if (element->ordering == PG_QUERY__SORT_BY_DIR__SORTBY_DEFAULT &&
        element->nulls_ordering == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT)
        return true;
    return binder_error(bind, at, "42P10", "a sort order is not allowed in ON CONFLICT clause");
}

static bool bind_inference(binder *bind, const PgQuery__InferClause *infer, inference *wanted)
{
    sql_place at = binder_place(bind, infer->location);
    sql_source *named = view_or_table(wanted->target);
    scope in = {.names = scope_names_of(bind, named)};

    for (size_t i = 0; i < infer->n_index_elems; i++) {
        const PgQuery__IndexElem *element = infer->index_elems[i]->index_elem;
        size_t column = 0;

        if (!check_key_element(bind, element, at) ||
            (!element->expr && !bind_column_index(bind, named, element->name, at, &column)))
            return false;
        sql_expr *value =
            element->expr
                ? sql_settle(&bind->typing, bind_clause(bind, &in, element->expr, "an index"))
                : sql_column_of(bind->memory, named, column);
        if (!typing_append(&bind->typing, &wanted->elements,
                           view_unfold(bind, wanted->target, value)))
            return false;
        rights_read(value);
    }
    if (infer->where_clause)
        wanted->condition = view_unfold(bind, wanted->target,
                                        bind_condition(bind, &in, infer->where_clause, "WHERE"));
    return !infer->where_clause || wanted->condition;
}

/* What a column of an index stands for, on the target's row. */
static sql_expr *meaning_of(arena *memory, const inference *wanted, size_t column)
{
    if (column < wanted->table->declared->columns.count)
        return sql_column_of(memory, wanted->target, column);
    const sql_computed *hidden = computed_find(wanted->table, column);

    return hidden ? tree_moved(memory, hidden->written, wanted->table->row, wanted->target) : NULL;
}

static bool are_all_among(const sql_exprs *some, const sql_exprs *all)
{
    LIST_EACH (expr, *some) {
        bool is_there = false;

        LIST_EACH (other, *all) is_there |= expr && other && tree_same(expr, other);
        if (!is_there) return false;
    }
    return true;
}

static bool is_inferred(arena *memory, const inference *wanted, const catalog_index *index)
{
    sql_exprs parts = {0};

    LIST_EACH (part, index->parts)
        LIST_PUSH(memory, parts, meaning_of(memory, wanted, part.column));
    if (!are_all_among(&parts, &wanted->elements) || !are_all_among(&wanted->elements, &parts))
        return false;
    if (!index->where.text) return true;
    const sql_expr *condition = meaning_of(memory, wanted, index->where_column);

    return condition && tree_implies(memory, wanted->condition, condition);
}

static bool add_key(binder *bind, const catalog_index *key, sql_on_conflict *conflict)
{
    LIST_PUSH(bind->memory, conflict->keys, key);
    return !key->timing.deferrable ||
           binder_error(bind, bind->last, "55000", "ON CONFLICT cannot use deferrable key \"%s\"",
                        key->name.text);
}

bool bind_conflict_keys(binder *bind, sql_source *target, const PgQuery__InferClause *infer,
                        sql_on_conflict *conflict)
{
    inference wanted = {target, .table = sql_table_of(bind->schema, target->table)};
    sql_place at = infer ? binder_place(bind, infer->location) : bind->last;

    if (infer && *infer->conname) {
        const catalog_index *key = key_by_name(bind, target->table, infer->conname, at);

        if (!key) return false;
        LIST_EACH (part, key->parts)
            if (!part.expression.text) rights_on_column(target, part.column, PRIVILEGE_SELECT);
        return add_key(bind, key, conflict);
    }
    if (infer && !bind_inference(bind, infer, &wanted)) return false;
    LIST_EACH (index, target->table->indexes)
        if (index->kind != INDEX_PLAIN && (!infer || is_inferred(bind->memory, &wanted, index)) &&
            !add_key(bind, index, conflict))
            return false;
    return !infer || conflict->keys.count ||
           binder_error(bind, at, "42P10",
                        "there is no unique constraint matching the ON CONFLICT specification");
}
