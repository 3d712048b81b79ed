/*
 * `in` lists. A short one is a comparison with each item. In a longer one, the items that are the
 * same for every row go into an array, which a binary search narrows down to a few:
 *
 * 1. Constants that are written into the code are sorted here.
 * 2. A statement's literals and variables are known only when it runs. They make a tenon_set, which
 *    is searched in line at first and sorted once that has been done often. So a statement that
 *    tests a few rows never pays for a sort.
 *
 * Any other items are compared one by one.
 */
#include "compiler/emit/expression/parts.h"
#include "compiler/functions/tree.h"

#include <stdlib.h>

enum { LONGEST_UNROLLED_LIST = 8, SEARCHED_IN_LINE = 4, SHORTEST_SET = 17 };

typedef struct list_search {
    evaluator *eval;
    c_value operand;
    data_type type;       /* of the items */
    const char *found;    /* a local */
    const char *any_null; /* the condition that an item so far is null, or NULL */
} list_search;

static void note_null(list_search *self, const char *null)
{
    self->any_null = expression_either_null(self->eval, self->any_null, null);
}

static void search_each(list_search *self, const sql_exprs *items)
{
    LIST_EACH (expr, *items) {
        c_value item = emit_value(self->eval, expr);

        line(self->eval->out, "%s = %s || %s;", self->found, self->found,
             expression_equal(self->eval, self->operand, item));
        note_null(self, item.null);
    }
}

static c_value item_at(const list_search *self, const char *values, const char *at)
{
    return c_unbox(self->eval->memory, text(self->eval, "%s[%s]", values, at), self->type, false);
}

/* `is_sorted` is a condition, or NULL if it never holds. */
static void search_array(const list_search *self, const char *values, const char *count,
                         const char *is_sorted)
{
    evaluator *eval = self->eval;
    const char *low = fresh_name(eval->names, "low"), *high = fresh_name(eval->names, "high");

    if (self->operand.null)
        open_block(eval->out, "if (%s)", expression_not(eval, self->operand.null));
    line(eval->out, "size_t %s = 0, %s = %s;", low, high, count);
    if (is_sorted) {
        const char *middle = fresh_name(eval->names, "middle");
        const char *is_long = text(eval, "%s - %s > %d", high, low, SEARCHED_IN_LINE);

        open_block(eval->out, "while (%s)",
                   is_sorted == C_TRUE ? is_long : text(eval, "%s && %s", is_sorted, is_long));
        line(eval->out, "size_t %s = (%s + %s) / 2;", middle, low, high);
        line(eval->out, "if (%s) %s = %s;",
             c_compare(eval, self->operand, SQL_LESS, item_at(self, values, middle)), high, middle);
        line(eval->out, "else %s = %s;", low, middle);
        close_block(eval->out);
    }
    open_block(eval->out, "for (; %s < %s && !%s; %s++)", low, high, self->found, low);
    line(eval->out, "%s = %s;", self->found,
         c_compare(eval, self->operand, SQL_EQUAL, item_at(self, values, low)));
    close_block(eval->out);
    if (self->operand.null) close_block(eval->out);
}

/* ---- Constants ---- */

static int compare_constants(const void *a, const void *b)
{
    const sql_expr *one = *(sql_expr *const *)a, *other = *(sql_expr *const *)b;

    return tenon_constant_order(&one->constant, &other->constant, (int)one->type.kind);
}

static sql_exprs without_nulls(list_search *self, const sql_exprs *literals)
{
    sql_exprs values = {0};

    LIST_EACH (item, *literals)
        if (!item->constant.null) LIST_PUSH(self->eval->memory, values, item);
    if (values.count < literals->count) note_null(self, C_TRUE);
    return values;
}

static void search_literals(list_search *self, const sql_exprs *literals)
{
    sql_exprs values = without_nulls(self, literals);
    bool sorts = !self->eval->literals && values.count >= SHORTEST_SET;

    if (sorts) qsort(values.items, values.count, sizeof(sql_expr *), compare_constants);
    search_array(self, emit_constants(self->eval, &values), text(self->eval, "%zu", values.count),
                 sorts ? C_TRUE : NULL);
}

/* ---- Sets ---- */

static void fill_with_literals(list_search *self, const char *set, const sql_exprs *literals)
{
    sql_exprs values = without_nulls(self, literals);
    const char *array = emit_constants(self->eval, &values);

    line(self->eval->out, "%s.values = %s;", set, array);
    line(self->eval->out, "%s.count = %zu;", set, values.count);
}

static void fill_with_values(list_search *self, const char *set, const sql_exprs *items)
{
    evaluator *eval = self->eval;
    const char *room = fresh_name(eval->names, "room");

    line(eval->out, "tenon_value *%s = tenon_set_room(conn, %zu);", room, items->count);
    line(eval->out, "if (!%s) return TENON_OUT_OF_MEMORY;", room);
    LIST_EACH (item, *items)
        emit_box(eval, text(eval, "%s[%zu]", room, item_at), emit_value(eval, item));
    line(eval->out, "TENON_TRY(tenon_set_fill(conn, &%s, %s, %s, %zu));", set, c_kind(self->type),
         room, items->count);
    note_null(self, text(eval, "%s.has_null", set));
}

static void search_set(list_search *self, const sql_exprs *items,
                       void (*fill)(list_search *self, const char *set, const sql_exprs *items))
{
    evaluator *eval = self->eval;
    const char *set = eval->declare_set(eval), *any_null = self->any_null;

    self->any_null = NULL;
    open_block(eval->out, "if (!%s.searches)", set);
    fill(self, set, items);
    close_block(eval->out);
    note_null(self, any_null);
    line(eval->out,
         "if (%s.searches++ == TENON_SEARCHES_BEFORE_SORTING) "
         "TENON_TRY(tenon_set_sort(conn, &%s, %s));",
         set, set, c_kind(self->type));
    search_array(self, text(eval, "%s.values", set), text(eval, "%s.count", set),
                 text(eval, "%s.is_sorted", set));
}

/* ---- The whole list ---- */

static bool reads_row(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (reads_row(arg)) return true;
    return expr->kind == SQL_COLUMN || expr->query;
}

static void search_long_list(list_search *self, const sql_exprs *items)
{
    evaluator *eval = self->eval;
    sql_exprs literals = {0}, given = {0}, others = {0};

    LIST_EACH (item, *items) {
        sql_exprs *list = sql_is_literal(item)                           ? &literals
                          : !reads_row(item) && !tree_calls_random(item) ? &given
                                                                         : &others;
        LIST_PUSH(eval->memory, *list, item);
    }
    if (literals.count <= LONGEST_UNROLLED_LIST)
        search_each(self, &literals);
    else if (eval->literals && eval->declare_set && literals.count >= SHORTEST_SET)
        search_set(self, &literals, fill_with_literals);
    else
        search_literals(self, &literals);
    if (eval->declare_set && given.count >= SHORTEST_SET)
        search_set(self, &given, fill_with_values);
    else
        search_each(self, &given);
    search_each(self, &others);
}

c_value expression_in_list(evaluator *eval, const sql_expr *expr)
{
    sql_exprs items = {.items = expr->args.items + 1, .count = expr->args.count - 1};
    c_value operand = emit_value(eval, expr->args.items[0]);
    c_value found = emit_declare(eval, "listed", expr->type, false);
    list_search search = {eval, operand, items.items[0]->type, found.value, NULL};

    (items.count > LONGEST_UNROLLED_LIST ? search_long_list : search_each)(&search, &items);
    const char *unknown =
        search.any_null ? expression_unless_null(eval, found.value, search.any_null) : NULL;

    found.null = expression_either_null(eval, operand.null, unknown);
    return found;
}
