/*
 * Evaluates each random value, and each call of impure C, only once.
 *
 * Binding often puts one operand or query in several places of the tree: `x between a and b` reads
 * `x` twice. If that is random, every place must see the same value, which is called a draw. Such
 * an operand is computed first, by an SQL_LET. Such a query is marked as a sample, which means that
 * its rows are computed once and kept.
 */
#include "compiler/bind/binder.h"

/* ---- Operands ---- */

/*
 * Counts how often `expr` uses each of the operands in `uses`. The test of an SQL_ANY runs for each
 * row of its subquery, so what is in one is `repeated`, and counts twice.
 */
static void count_uses(binder *bind, const sql_expr *expr, bool repeated, const hash_map *uses)
{
    size_t *count = map_find_by(uses, &MAP_ADDRESSES, expr);

    if (count)
        *count += repeated ? 2 : 1;
    else if (binder_spend(bind, 1))
        LIST_EACH (arg, expr->args) count_uses(bind, arg, repeated || expr->kind == SQL_ANY, uses);
}

static sql_expr *replace_operand(rewriter *self, sql_expr *expr)
{
    const sql_expr *let = self->context;

    LIST_EACH (value, let->args)
        if (expr == value) return sql_column_of(self->bind->memory, let->source, value_at);
    return NULL;
}

static sql_expr *let_repeated(binder *bind, sql_expr *expr, size_t first)
{
    sql_expr *let = NULL;
    hash_map uses = {0};

    for (size_t i = first; i < bind->draws.count; i++)
        map_add_by(bind->memory, &uses, &MAP_ADDRESSES, bind->draws.items[i]);
    if (uses.count) count_uses(bind, expr, false, &uses);
    for (size_t i = first; i < bind->draws.count; i++) {
        sql_expr *operand = bind->draws.items[i];

        if (*map_find_by(&uses, &MAP_ADDRESSES, operand) < 2) continue;
        if (!let) {
            let = typing_node(bind->memory, SQL_LET, expr->type, expr->at, NULL, 0);
            let->nullable = expr->nullable;
            let->source = binder_source(bind, SOURCE_LET, "drawn", expr->at);
        }
        LIST_PUSH(bind->memory, let->args, operand);
        LIST_PUSH(bind->memory, let->source->columns,
                  (sql_column){"drawn", operand->type, operand->nullable});
    }
    if (!let) return expr;
    sql_expr *body = rewrite_expression(
        &(rewriter){.bind = bind, .visit = replace_operand, .context = let}, expr);
    LIST_PUSH(bind->memory, let->args, body);
    return let;
}

sql_expr *draw_operands_once(binder *bind, sql_expr *expr, size_t first)
{
    expr = let_repeated(bind, expr, first);
    bind->draws.count = first;
    LIST_PUSH(bind->memory, bind->draws, expr);
    return expr;
}

/* ---- Queries ---- */

void draw_rows_once(binder *bind, scope *in, size_t random_calls, sql_query *query,
                    const void *written)
{
    sql_expr whole = {.kind = SQL_EXISTS, .query = query};

    if (bind->random_calls == random_calls || group_innermost_read(bind, in, &whole)) return;
    query->sample = written;
    bind->random_calls = random_calls;
}

bool draw_may_repeat(binder *bind, size_t random_calls, sql_place at, const char *where)
{
    if (bind->random_calls == random_calls) return true;
    binder_unsupported(bind, at, arena_format(bind->memory, "a random value %s", where));
    return binder_hint(bind, "compute it in a WITH query that reads no enclosing row");
}
