/* The `window` clause, and what follows `over`. */
#include "compiler/bind/window/window.h"

#include <string.h>

select_windows *windows_of(binder *bind, scope *in)
{
    if (!in->windows)
        in->windows =
            ARENA_MAKE(bind->memory, select_windows,
                       .results = binder_source(bind, SOURCE_ROW, "windows", in->query->at));
    return in->windows;
}

const sql_expr *window_find_result(binder *bind, const scope *in, sql_expr *expr)
{
    return rewrite_find_column(bind, expr, &(sql_sources){&in->windows->results, 1, 1});
}

static const window_name *find_name(const select_windows *windows, const char *name)
{
    LIST_EACH (known, windows->names)
        if (strcmp(known.written->name, name) == 0) return &windows->names.items[known_at];
    return NULL;
}

static const window_name *require_name(binder *bind, const scope *in, const char *name,
                                       sql_place at)
{
    const window_name *found = find_name(in->windows, name);
    string_list known = {0};

    if (found) return found;
    binder_error(bind, at, "42704", "window \"%s\" does not exist", name);
    LIST_EACH (other, in->windows->names) LIST_PUSH(bind->memory, known, other.written->name);
    return binder_suggest(bind, name, &known);
}

/* `over (w …)` takes the partition and the order of `w`. */
static bool inherit(binder *bind, const scope *in, const PgQuery__WindowDef *written,
                    window_definition *made)
{
    sql_place at = binder_place(bind, written->location);
    const char *name = written->refname;
    const window_name *base = require_name(bind, in, name, at);

    if (!base) return false;
    if (written->n_partition_clause)
        return binder_error(bind, at, "42P20",
                            "cannot override PARTITION BY clause of window \"%s\"", name);
    if (written->n_order_clause && base->definition->order.count)
        return binder_error(bind, at, "42P20", "cannot override ORDER BY clause of window \"%s\"",
                            name);
    if (window_has_frame_clause(base->written)) {
        binder_error(bind, at, "42P20", "cannot copy window \"%s\" because it has a frame clause",
                     name);
        return binder_hint(bind, "to use it as it is, leave out the parentheses after OVER");
    }
    tree_append(bind->memory, &made->partition, &base->definition->partition);
    LIST_EACH (order, base->definition->order) LIST_PUSH(bind->memory, made->order, order);
    return true;
}

static bool bind_keys(binder *bind, scope *in, const PgQuery__WindowDef *written,
                      window_definition *made)
{
    sql_exprs keys = {0};
    bool sorts = in->sorts;

    for (size_t i = 0; i < written->n_partition_clause; i++) {
        sql_expr *key =
            sql_settle(&bind->typing, bind_expression(bind, in, written->partition_clause[i]));

        if (!typing_append(&bind->typing, &made->partition, sql_ordered(&bind->typing, key)))
            return false;
    }
    if (!bind_order(bind, in, written->order_clause, written->n_order_clause, NULL, &made->order))
        return false;
    in->sorts = sorts;
    tree_append(bind->memory, &keys, &made->partition);
    LIST_EACH (order, made->order) LIST_PUSH(bind->memory, keys, order.key);
    LIST_EACH (key, keys)
        if (window_find_result(bind, in, key))
            return binder_error(bind, key->at, "42P20",
                                "window functions are not allowed in window definitions");
    return true;
}

static bool bounds_equal(const sql_frame_bound *a, const sql_frame_bound *b)
{
    return a->kind == b->kind && sql_expr_equal(a->offset, b->offset);
}

static bool definitions_equal(const window_definition *a, const window_definition *b)
{
    if (a->partition.count != b->partition.count || a->order.count != b->order.count) return false;
    LIST_EACH (key, a->partition)
        if (!sql_expr_equal(key, b->partition.items[key_at])) return false;
    LIST_EACH (order, a->order)
        if (!window_orders_equal(order, b->order.items[order_at])) return false;
    return a->frame.unit == b->frame.unit && a->frame.exclusion == b->frame.exclusion &&
           bounds_equal(&a->frame.start, &b->frame.start) &&
           bounds_equal(&a->frame.end, &b->frame.end);
}

static window_definition *bind_definition(binder *bind, scope *in,
                                          const PgQuery__WindowDef *written)
{
    select_windows *windows = in->windows;
    window_definition *made = ARENA_NEW(bind->memory, window_definition);

    if (*written->refname && !inherit(bind, in, written, made)) return NULL;
    if (!bind_keys(bind, in, written, made) || !window_bind_frame(bind, in, written, made) ||
        !binder_spend(bind, windows->definitions.count))
        return NULL;
    LIST_EACH (known, windows->definitions)
        if (definitions_equal(known, made)) return known;
    LIST_PUSH(bind->memory, windows->definitions, made);
    return made;
}

window_definition *window_over(binder *bind, scope *in, const PgQuery__WindowDef *written)
{
    if (!*written->name) return bind_definition(bind, in, written);
    const window_name *named =
        require_name(bind, in, written->name, binder_place(bind, written->location));

    return named ? named->definition : NULL;
}

bool bind_window_clause(binder *bind, scope *in, const PgQuery__SelectStmt *select)
{
    for (size_t i = 0; i < select->n_window_clause; i++) {
        const PgQuery__WindowDef *written = select->window_clause[i]->window_def;
        select_windows *windows = windows_of(bind, in);

        if (find_name(windows, written->name))
            return binder_error(bind, binder_place(bind, written->location), "42P20",
                                "window \"%s\" is already defined", written->name);
        window_definition *definition = bind_definition(bind, in, written);
        if (!definition || !binder_spend(bind, i)) return false;
        LIST_PUSH(bind->memory, windows->names, (window_name){written, definition});
    }
    return true;
}
