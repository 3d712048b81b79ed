/* A select's windows while it is being bound. */
#ifndef COMPILER_BIND_WINDOW_WINDOW_H
#define COMPILER_BIND_WINDOW_WINDOW_H

#include "compiler/bind/binder.h"
#include "compiler/tree/window.h"

/* What follows `over`, or a name in the `window` clause. */
typedef struct window_definition {
    sql_exprs partition;
    sql_orders order;
    sql_frame frame; /* without the members that depend on the sort */
    bool is_used;
} window_definition;

typedef struct window_name {
    const PgQuery__WindowDef *written;
    window_definition *definition;
} window_name;

typedef struct window_use {
    sql_window_call call;
    window_definition *over;
} window_use;

struct select_windows {
    LIST(window_definition *) definitions; /* no two are equal */
    LIST(window_name) names;
    LIST(window_use) uses;
    sql_source *results; /* stands for their values until windows_finish */
    size_t first_lent;   /* of the query's outputs, between windows_lend and windows_finish */
};

/* ---- definition.c ---- */

select_windows *windows_of(binder *bind, scope *in);
window_definition *window_over(binder *bind, scope *in, const PgQuery__WindowDef *written);
/* The first value of a window function that `expr` reads, or NULL. */
const sql_expr *window_find_result(binder *bind, const scope *in, sql_expr *expr);

/* ---- frame.c ---- */

bool window_bind_frame(binder *bind, scope *in, const PgQuery__WindowDef *written,
                       window_definition *made);
bool window_has_frame_clause(const PgQuery__WindowDef *written);

/* ---- sorts.c ---- */

/* The windows that one order serves. */
typedef struct window_sort {
    sql_orders order;
    LIST(window_definition *) definitions;
} window_sort;

typedef LIST(window_sort) window_sorts;

/* `wanted` is the select's own order. The sort that should come last is listed first. */
window_sorts window_choose_sorts(arena *memory, const select_windows *windows,
                                 const sql_orders *wanted);

/* The definition's frame, with its numbers of keys in whichever order serves it. */
sql_frame window_frame_of(arena *memory, const window_definition *definition);

bool window_orders_equal(sql_order a, sql_order b);

#endif
