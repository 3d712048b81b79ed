/*
 * Finds few orders that serve all of a select's windows. An order serves a window if it starts with
 * the keys of the partition, in any sequence and direction, and goes on with the window's order.
 */
#include "compiler/bind/window/window.h"

bool window_orders_equal(sql_order a, sql_order b)
{
    return a.descending == b.descending && a.nulls_first == b.nulls_first &&
           sql_expr_equal(a.key, b.key);
}

/* An order without repeated keys, while it is built. */
typedef struct order_builder {
    arena *memory;
    sql_orders order;
    expression_map places;
} order_builder;

static void add_key(order_builder *self, sql_order by)
{
    size_t count = self->order.count;

    if (expression_map_add(self->memory, &self->places, by.key, count) == count)
        LIST_PUSH(self->memory, self->order, by);
}

/* The shortest order that serves the window. Its partition follows `model` as far as it can. */
static sql_orders order_for(arena *memory, const window_definition *definition,
                            const sql_orders *model, size_t *partition_keys)
{
    expression_map partition = expression_map_of(memory, &definition->partition);
    order_builder self = {.memory = memory};

    LIST_EACH (by, *model) {
        if (expression_map_find(&partition, by.key, SIZE_MAX) == SIZE_MAX) break;
        add_key(&self, by);
    }
    LIST_EACH (key, definition->partition) add_key(&self, (sql_order){.key = key});
    if (partition_keys) *partition_keys = self.order.count;
    LIST_EACH (by, definition->order) add_key(&self, by);
    return self.order;
}

static bool starts_with(const sql_orders *order, const sql_orders *prefix)
{
    if (prefix->count > order->count) return false;
    LIST_EACH (by, *prefix)
        if (!window_orders_equal(by, order->items[by_at])) return false;
    return true;
}

/* Adds the window to `sort`, if that serves it as it is or with further keys. */
static bool join_sort(arena *memory, window_sort *sort, window_definition *definition)
{
    sql_orders needed = order_for(memory, definition, &sort->order, NULL);

    if (starts_with(&needed, &sort->order))
        sort->order = needed;
    else if (!starts_with(&sort->order, &needed))
        return false;
    LIST_PUSH(memory, sort->definitions, definition);
    return true;
}

/* The last sort may spare the select its own. */
static void put_wanted_first(window_sorts *sorts, const sql_orders *wanted)
{
    LIST_EACH (sort, *sorts) {
        if (!starts_with(&sort.order, wanted)) continue;
        sorts->items[sort_at] = sorts->items[0];
        sorts->items[0] = sort;
        return;
    }
}

window_sorts window_choose_sorts(arena *memory, const select_windows *windows,
                                 const sql_orders *wanted)
{
    window_sorts sorts = {0};

    LIST_EACH (definition, windows->definitions) {
        size_t at = 0;

        if (!definition->is_used) continue;
        while (at < sorts.count && !join_sort(memory, &sorts.items[at], definition)) at++;
        if (at < sorts.count) continue;
        window_sort sort = {.order = order_for(memory, definition, wanted, NULL)};
        LIST_PUSH(memory, sort.definitions, definition);
        LIST_PUSH(memory, sorts, sort);
    }
    put_wanted_first(&sorts, wanted);
    return sorts;
}

sql_frame window_frame_of(arena *memory, const window_definition *definition)
{
    sql_frame frame = definition->frame;

    frame.peer_keys = order_for(memory, definition, &(sql_orders){0}, &frame.partition_keys).count;
    return frame;
}
