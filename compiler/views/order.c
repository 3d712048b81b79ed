/* Helper relations whose rows are kept in an order, for ranks.c and for ordered aggregates. */
#include "compiler/views/view.h"

size_t order_add_output(arena *memory, ordered_rows *self, sql_expr *value)
{
    sql_query *rows = self->rows;

    for (; self->known_count < rows->outputs.count; self->known_count++)
        expression_map_add(memory, &self->known, rows->outputs.items[self->known_count],
                           self->known_count);
    size_t column = expression_map_find(&self->known, value, rows->outputs.count);

    if (column == rows->outputs.count)
        tree_output(memory, rows,
                    value->kind == SQL_COLUMN ? value->source->columns.items[value->column].name
                                              : "key",
                    value);
    return column;
}

static bool has_column(const plan_key_parts *parts, size_t column)
{
    LIST_EACH (part, *parts)
        if (part.column == column) return true;
    return false;
}

static void add_part(arena *memory, plan_key_parts *parts, size_t column, bool descending)
{
    if (!has_column(parts, column)) LIST_PUSH(memory, *parts, (plan_key_part){column, descending});
}

/* An index has nulls after the greatest value. To have them elsewhere takes a column of its own. */
void order_add_key(arena *memory, ordered_rows *self, sql_order key)
{
    size_t column = order_add_output(memory, self, key.key);

    if (has_column(&self->parts, column)) return;
    if (key.key->nullable && key.nulls_first != key.descending)
        add_part(memory, &self->parts,
                 order_add_output(memory, self, tree_logic(memory, SQL_IS_NULL, key.key, NULL)),
                 key.nulls_first);
    add_part(memory, &self->parts, column, key.descending);
}

static bool has_columns(const plan_key_parts *parts, const plan_key_parts *wanted)
{
    LIST_EACH (part, *wanted)
        if (!has_column(parts, part.column)) return false;
    return true;
}

static bool are_same(const plan_key_parts *a, const plan_key_parts *b)
{
    if (a->count != b->count) return false;
    LIST_EACH (part, *a)
        if (part.column != b->items[part_at].column ||
            part.descending != b->items[part_at].descending)
            return false;
    return true;
}

const plan_index *order_add_index(arena *memory, plan_relation *relation,
                                  const plan_key_parts *wanted, size_t kept)
{
    const plan_index *identity = relation->indexes.items[0];
    plan_key_parts parts = {0};

    LIST_EACH (part, *wanted) {
        if (part_at >= kept && has_columns(&parts, &identity->parts)) break;
        LIST_PUSH(memory, parts, part);
    }
    LIST_EACH (part, identity->parts) add_part(memory, &parts, part.column, false);
    if (are_same(&parts, &identity->parts)) return identity;
    return plan_add_index(memory, relation, arena_format(memory, "%s_order", relation->name), parts,
                          false);
}
