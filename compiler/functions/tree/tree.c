/* Walking bound trees, and what can be learnt from that. */
#include "compiler/functions/tree.h"

#include "catalog/base/map.h"
#include "compiler/functions/typing.h"
#include "compiler/tree/window.h"

#include <string.h>

static void visit_expr(tree_visitor *visitor, const sql_expr *expr);

static void visit_list(tree_visitor *visitor, const sql_exprs *list)
{
    LIST_EACH (expr, *list) visit_expr(visitor, expr);
}

static void visit_source(tree_visitor *visitor, const sql_source *source)
{
    if (visitor->source) visitor->source(visitor, source);
    if (source->kind == SOURCE_SUBQUERY) tree_visit_query(visitor, source->query);
    visit_list(visitor, &source->values);
}

static void visit_expr(tree_visitor *visitor, const sql_expr *expr)
{
    if (!expr) return;
    if (visitor->expr) visitor->expr(visitor, expr);
    if (expr->kind == SQL_ANY || expr->kind == SQL_LET) visit_source(visitor, expr->source);
    if (expr->kind == SQL_EXISTS || expr->kind == SQL_SCALAR)
        tree_visit_query(visitor, expr->query);
    visit_list(visitor, &expr->args);
}

static void visit_from(tree_visitor *visitor, const sql_from *from)
{
    if (!from) return;
    if (from->source) visit_source(visitor, from->source);
    visit_from(visitor, from->left);
    visit_from(visitor, from->right);
    visit_expr(visitor, from->on);
}

static void visit_window(tree_visitor *visitor, const sql_window *window)
{
    visit_source(visitor, window->row);
    visit_source(visitor, window->frame_table);
    LIST_EACH (frame, window->frames) {
        visit_expr(visitor, frame.start.offset);
        visit_expr(visitor, frame.end.offset);
    }
    LIST_EACH (call, window->calls) visit_list(visitor, &call.args);
}

void tree_visit_query(tree_visitor *visitor, const sql_query *query)
{
    if (query->kind != QUERY_SELECT) {
        tree_visit_query(visitor, query->left);
        if (query->working) visit_source(visitor, query->working);
        if (query->right) tree_visit_query(visitor, query->right);
        if (query->window) visit_window(visitor, query->window);
        return;
    }
    visit_from(visitor, query->from);
    visit_expr(visitor, query->where);
    visit_list(visitor, &query->keys);
    LIST_EACH (aggregate, query->aggregates) {
        visit_expr(visitor, aggregate.argument);
        visit_expr(visitor, aggregate.separator);
        LIST_EACH (order, aggregate.order) visit_expr(visitor, order.key);
    }
    if (query->group) visit_source(visitor, query->group);
    visit_expr(visitor, query->having);
    visit_list(visitor, &query->outputs);
    LIST_EACH (order, query->order) visit_expr(visitor, order.key);
    visit_expr(visitor, query->limit);
    visit_expr(visitor, query->offset);
}

typedef struct part_search {
    tree_visitor visitor;
    arena *memory;
    tree_parts found;
} part_search;

static void add_expr(tree_visitor *visitor, const sql_expr *expr)
{
    part_search *search = (part_search *)visitor;

    LIST_PUSH(search->memory, search->found.exprs, (sql_expr *)expr);
}

static void add_source(tree_visitor *visitor, const sql_source *source)
{
    part_search *search = (part_search *)visitor;

    LIST_PUSH(search->memory, search->found.sources, (sql_source *)source);
}

tree_parts tree_parts_of(arena *memory, const sql_query *query)
{
    part_search search = {{add_expr, add_source}, .memory = memory};

    tree_visit_query(&search.visitor, query);
    return search.found;
}

tree_parts tree_parts_in(arena *memory, sql_exprs exprs)
{
    return tree_parts_of(memory, &(sql_query){.outputs = exprs});
}

typedef struct node_count {
    tree_visitor visitor;
    size_t count;
} node_count;

static void count_node(tree_visitor *visitor, const sql_expr *expr)
{
    ((node_count *)visitor)->count += !sql_is_literal(expr);
}

size_t tree_size(const sql_expr *expr)
{
    node_count nodes = {{count_node, NULL}, 0};

    visit_expr(&nodes.visitor, expr);
    return nodes.count;
}

bool tree_is_random(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (tree_is_random(arg)) return true;
    return expr->drawn || expr->kind == SQL_LET ||
           (expr->kind == SQL_FUNCTION && expr->function->is_random);
}

bool tree_calls_random(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (tree_calls_random(arg)) return true;
    return expr->kind == SQL_FUNCTION && expr->function->is_random;
}

static bool loop_may_fail(const sql_expr *expr)
{
    return (expr->kind == SQL_ANY_ELEMENT || expr->kind == SQL_EACH_ELEMENT) &&
           tree_any_may_fail(&expr->source->values);
}

bool tree_may_fail(const sql_expr *expr)
{
    return expr->kind == SQL_FUNCTION || expr->kind == SQL_CAST || loop_may_fail(expr) ||
           tree_any_may_fail(&expr->args);
}

bool tree_any_may_fail(const sql_exprs *exprs)
{
    LIST_EACH (expr, *exprs)
        if (tree_may_fail(expr)) return true;
    return false;
}

/* A date beyond the last timestamp is too rare to count. */
static bool is_widening(data_type from, data_type to)
{
    if (type_is_text(from) && type_is_text(to)) return to.precision == 0;
    if (type_is_integer(from) && type_is_integer(to)) return from.kind <= to.kind;
    if (type_is_exact(from) && to.kind == TYPE_DECIMAL)
        return sql_whole_digits(from) <= sql_whole_digits(to) && from.scale <= to.scale;
    if (type_is_exact(from))
        return to.kind == TYPE_DOUBLE || type_is_quotient(to) ||
               (to.kind == TYPE_NUMERIC && !to.precision);
    return from.kind == TYPE_DATE && type_is_timestamp(to);
}

/* `like` fails only for a fault of its pattern. */
static bool never_fails_on_row(const sql_expr *call)
{
    const sql_function *function = call->function;

    if (function->emission >= EMIT_CALL) return function->emission > EMIT_NATIVE;
    if (function->emission != EMIT_CODE) return call->type.precision < CATALOG_MAX_DIGITS;
    if (!strcmp(function->name, "like") || !strcmp(function->name, "ilike"))
        return !typing_reads_column(call->args.items[1]);
    return function == &sql_internal_functions[FUNCTION_PADDED] ||
           !strstr(function->code, "(conn, ");
}

bool tree_needs_guard(const sql_expr *expr)
{
    if (expr->query || expr->kind == SQL_ANY) return true;
    LIST_EACH (arg, expr->args)
        if (tree_needs_guard(arg)) return true;
    bool is_safe = expr->kind == SQL_CAST ? is_widening(expr->args.items[0]->type, expr->type)
                                          : expr->kind != SQL_FUNCTION || never_fails_on_row(expr);
    return (!is_safe || loop_may_fail(expr)) && typing_reads_column(expr);
}

static bool may_be_zero(const sql_expr *divisor)
{
    while (divisor->kind == SQL_CAST) divisor = divisor->args.items[0];
    return typing_reads_column(divisor) && !sql_calls_built_in(divisor, "nullif");
}

bool tree_rejects_values(const sql_expr *expr)
{
    sql_expr *const *args = expr->args.items;

    if (expr->kind == SQL_CASE) return false;
    LIST_EACH (arg, expr->args)
        if (tree_rejects_values(arg)) return true;
    if (expr->kind == SQL_CAST)
        return type_is_text(args[0]->type) && !type_is_text(expr->type) &&
               typing_reads_column(args[0]);
    return (sql_calls_built_in(expr, "/") || sql_calls_built_in(expr, "%")) && may_be_zero(args[1]);
}

bool tree_has_subquery(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (tree_has_subquery(arg)) return true;
    return expr->kind == SQL_EXISTS || expr->kind == SQL_SCALAR || expr->kind == SQL_ANY;
}

bool tree_is_column(const sql_expr *expr, const sql_source *source)
{
    return expr->kind == SQL_COLUMN && expr->source == source;
}

bool tree_is_equality(const sql_expr *expr)
{
    return expr->kind == SQL_COMPARE && expr->comparison == SQL_EQUAL;
}

bool tree_is_strict_comparison(const sql_expr *conjunct)
{
    return conjunct->kind == SQL_COMPARE && conjunct->comparison != SQL_NOT_DISTINCT;
}

bool tree_refuses_padding(const sql_exprs *conjuncts, const sql_source *source)
{
    LIST_EACH (conjunct, *conjuncts)
        if (tree_is_strict_comparison(conjunct) &&
            (tree_is_column(conjunct->args.items[0], source) ||
             tree_is_column(conjunct->args.items[1], source)))
            return true;
    return false;
}

bool tree_has_source(const sql_from *from, const sql_source *source)
{
    if (!from) return false; /* in normal form, the first source may be on the right */
    if (from->source) return from->source == source;
    return tree_has_source(from->left, source) || tree_has_source(from->right, source);
}

bool tree_has_grouping_sets(const sql_query *query)
{
    const sql_source *source = query->from ? query->from->source : NULL;

    return source && source->query && source->query->kind == QUERY_GROUPING_SETS;
}

bool tree_window_gives_order(const sql_source *source, const sql_order *order, size_t count)
{
    const sql_query *query = source->query;

    if (!query || query->kind != QUERY_WINDOW || count > query->window->keys.count) return false;
    for (size_t i = 0; i < count; i++) {
        const sql_order *given = &query->left->order.items[i];

        if (!tree_is_column(order[i].key, source) ||
            order[i].key->column != query->window->keys.items[i] ||
            order[i].descending != given->descending || order[i].nulls_first != given->nulls_first)
            return false;
    }
    return true;
}

typedef struct read_search {
    tree_visitor visitor;
    sql_sources sources;
    uint64_t sources_read;
    bool *columns_read;
} read_search;

static void note_read(tree_visitor *visitor, const sql_expr *expr)
{
    read_search *search = (read_search *)visitor;

    if (expr->kind != SQL_COLUMN) return;
    for (size_t i = 0; i < search->sources.count; i++) {
        if (search->sources.items[i] != expr->source) continue;
        search->sources_read |= (uint64_t)1 << i % 64;
        if (search->columns_read) search->columns_read[expr->column] = true;
        return;
    }
}

uint64_t tree_sources_read(const sql_expr *expr, const sql_sources *sources)
{
    read_search search = {{note_read, NULL}, .sources = *sources};

    visit_expr(&search.visitor, expr);
    return search.sources_read;
}

bool tree_reads(const sql_expr *expr, const sql_source *source)
{
    return tree_sources_read(expr, &(sql_sources){(sql_source **)&source, 1, 1}) != 0;
}

bool *tree_columns_read_by(arena *memory, const sql_query *query, const sql_source *source)
{
    sql_expr *whole = &(sql_expr){.kind = SQL_EXISTS, .query = (sql_query *)query};

    return tree_columns_read(memory, &(sql_exprs){&whole, 1, 1}, source);
}

bool *tree_columns_read(arena *memory, const sql_exprs *exprs, const sql_source *source)
{
    sql_source *only = (sql_source *)source;
    read_search search = {{note_read, NULL}, .sources = {&only, 1, 1}};

    search.columns_read = ARENA_ARRAY(memory, bool, source->columns.count);
    visit_list(&search.visitor, exprs);
    return search.columns_read;
}

bool tree_reads_marked(arena *memory, const sql_exprs *exprs, const sql_source *source,
                       const bool *marked)
{
    const bool *read = tree_columns_read(memory, exprs, source);

    for (size_t i = 0; i < source->columns.count; i++)
        if (read[i] && marked[i]) return true;
    return false;
}

typedef struct correlation_search {
    tree_visitor visitor;
    arena *memory;
    hash_map own_sources;
    bool reads_another;
} correlation_search;

static void note_own_source(tree_visitor *visitor, const sql_source *source)
{
    correlation_search *search = (correlation_search *)visitor;

    map_add_by(search->memory, &search->own_sources, &MAP_ADDRESSES, source);
}

static void note_outer_read(tree_visitor *visitor, const sql_expr *expr)
{
    correlation_search *search = (correlation_search *)visitor;

    if (expr->kind == SQL_COLUMN &&
        !map_find_by(&search->own_sources, &MAP_ADDRESSES, expr->source))
        search->reads_another = true;
}

bool tree_is_correlated(arena *memory, const sql_query *query)
{
    correlation_search search = {{note_outer_read, note_own_source}, .memory = memory};

    tree_visit_query(&search.visitor, query);
    return search.reads_another;
}

bool tree_reads_only(arena *memory, sql_source *source, sql_expr *expr)
{
    sql_from from = {.source = source};

    return !tree_is_correlated(memory, &(sql_query){.from = &from, .where = expr});
}

bool tree_is_given(arena *memory, sql_expr *expr)
{
    return !tree_has_subquery(expr) && !tree_is_random(expr) &&
           !tree_is_correlated(memory, &(sql_query){.where = expr});
}

const sql_expr *tree_output_at(const sql_query *query, size_t column)
{
    for (; query->left; query = query->left)
        if (query->right || column >= query->left->columns.count) return NULL;
    const sql_expr *value = query->outputs.items[column];

    if (value->kind != SQL_COLUMN || value->source != query->group) return value;
    return value->column < query->keys.count ? query->keys.items[value->column] : NULL;
}

bool tree_is_expression(const sql_query *query)
{
    return query->kind == QUERY_SELECT && !query->from && !query->where && !query->group &&
           !query->having && !query->limit && !query->offset;
}

bool sql_calls_built_in(const sql_expr *expr, const char *name)
{
    return expr->kind == SQL_FUNCTION && expr->function->emission != EMIT_NATIVE &&
           strcmp(expr->function->name, name) == 0;
}
