/*
 * Where a scan of an index starts and ends, within the rows that have its equal columns.
 *
 * A comparison of the next column gives one end an *edge*. An `or` gives it an edge for each of its
 * alternatives, of which the outermost applies. An alternative's edge takes a value for one column
 * after another, for as long as the alternative bounds them all in the direction of that end. For
 * an index on (a, b):
 *
 *     a > x or a = y and b > z        starts after (x) or after (y, z), whichever comes first
 *     a >= x and (a > x or b >= z)    the same, at (x, z); a row comparison is bound in this form
 *     p is null or a > p              starts at the beginning if p is null, and else after (p)
 *
 * Edges are compared when the scan starts, so nothing here depends on the values. They only ever
 * leave out rows that fail the condition, which a filter tests in any case.
 */
#include "compiler/planner/join.h"

/* Conditions beyond these only filter the rows. */
enum { MOST_ALTERNATIVES = 40, MOST_DISJUNCTIONS = 8, MOST_BOUNDS = 4 };

/* Conditions that all hold. A later term says more of its column than an earlier one. */
typedef struct alternative {
    access_terms terms;
    sql_exprs guards; /* those that read no row of the source */
} alternative;

typedef LIST(alternative) alternatives;

typedef struct range_search {
    arena *memory;
    const access_request *request;
    const plan_access *level;
    access_terms context; /* the terms of the other conjuncts */
    bool may_guard;       /* the `or` has a part that is no term, and may keep one from failing */
} range_search;

/* ---- Alternatives ---- */

static bool may_fail(const sql_expr *expr)
{
    return tree_may_fail(expr) || tree_has_subquery(expr);
}

/* An index has no place for the nulls of a column that has none. */
static bool has_place(const range_search *search, const access_term *term)
{
    return !term->null_equals ||
           (term->column->kind == SQL_COLUMN &&
            search->level->index->relation->columns.items[term->column->column].nullable);
}

static alternatives of_test(range_search *search, sql_expr *test)
{
    access_terms terms = access_terms_of(search->memory, search->request, test);
    alternative only = {0};
    alternatives all = {0};

    LIST_EACH (term, terms)
        if (has_place(search, &term)) LIST_PUSH(search->memory, only.terms, term);
    search->may_guard |= !only.terms.count;
    if (access_is_known(search->request, test) && !may_fail(test))
        LIST_PUSH(search->memory, only.guards, test);
    LIST_PUSH(search->memory, all, only);
    return all;
}

static alternatives product(arena *memory, const alternatives *left, const alternatives *right)
{
    alternatives all = {0};

    LIST_EACH (first, *left)
        LIST_EACH (second, *right) {
            alternative both = {0};

            LIST_EACH (term, first.terms) LIST_PUSH(memory, both.terms, term);
            LIST_EACH (term, second.terms) LIST_PUSH(memory, both.terms, term);
            tree_append(memory, &both.guards, &first.guards);
            tree_append(memory, &both.guards, &second.guards);
            LIST_PUSH(memory, all, both);
        }
    return all;
}

/* One of them holds wherever `condition` does. What lies below `depth` levels is left out. */
static alternatives alternatives_of(range_search *search, sql_expr *condition, size_t depth)
{
    alternatives all = {0};

    if ((condition->kind != SQL_AND && condition->kind != SQL_OR) || !depth ||
        condition->args.count > MOST_ALTERNATIVES)
        return of_test(search, condition);
    LIST_EACH (arg, condition->args) {
        alternatives next = alternatives_of(search, arg, depth - 1);

        if (arg_at && condition->kind == SQL_AND)
            all = product(search->memory, &all, &next);
        else
            LIST_EACH (one, next) LIST_PUSH(search->memory, all, one);
        if (all.count > MOST_ALTERNATIVES) return of_test(search, condition);
    }
    return all;
}

/* ---- Edges ---- */

/* Whether its value is null, and stands for the place of nulls, which is after all other values. */
static bool is_null_test(const access_term *term)
{
    return term->null_equals && term->value->kind == SQL_CONSTANT;
}

static bool is_strict(const access_term *term)
{
    return term->comparison == SQL_LESS || term->comparison == SQL_GREATER;
}

static bool bounds_part(const access_term *term, plan_key_part part, bool is_high)
{
    bool from_below = term->comparison == SQL_GREATER || term->comparison == SQL_GREATER_EQUAL;

    if (!access_compares(term, part.column) || (term->null_equals && !is_null_test(term)))
        return false;
    return term->comparison == SQL_EQUAL || from_below == (is_high == part.descending);
}

/* An edge is computed before any row is tested, so a term on another column cannot guard it. */
static const access_term *last_bound(const access_terms *terms, plan_key_part part, bool is_high,
                                     bool must_not_fail)
{
    for (size_t i = terms->count; i-- > 0;)
        if (bounds_part(&terms->items[i], part, is_high) &&
            !tree_rejects_values(terms->items[i].value) &&
            !(must_not_fail && may_fail(terms->items[i].value)))
            return &terms->items[i];
    return NULL;
}

static void extend_edge(arena *memory, plan_edge *edge, const access_term *term)
{
    LIST_PUSH(memory, edge->values, is_null_test(term) ? NULL : term->value);
    edge->is_strict = is_strict(term);
}

/* It has no values unless the alternative adds something to the other conjuncts. */
static plan_edge edge_of(const range_search *search, const alternative *one, bool is_high)
{
    plan_edge edge = {.guards = one->guards};
    bool adds = false;

    LIST_EACH (part, search->level->index->parts) {
        const access_term *term = last_bound(&one->terms, part, is_high, search->may_guard);

        if (part_at < search->level->equal.count && !(term && is_strict(term))) {
            edge.equal_count++;
            continue;
        }
        adds |= term != NULL;
        if (!term) term = last_bound(&search->context, part, is_high, false);
        if (term) extend_edge(search->memory, &edge, term);
        if (!term || edge.is_strict) break;
    }
    return adds ? edge : (plan_edge){.guards = one->guards};
}

static bool add_bound(arena *memory, const plan_bound **end, plan_edges edges)
{
    size_t count = 0;

    for (const plan_bound *bound = *end; bound; bound = bound->next) count++;
    if (count == MOST_BOUNDS) return false;
    *end = ARENA_MAKE(memory, plan_bound, edges, *end);
    return true;
}

/* ---- Bounds ---- */

static plan_key_part next_part(const plan_access *level)
{
    return level->index->parts.items[level->equal.count];
}

static const plan_bound **end_of(plan_access *level, bool is_high)
{
    return is_high ? &level->high : &level->low;
}

static void bound_by_term(arena *memory, access_choice *choice, const access_term *term,
                          bool is_high)
{
    plan_access *level = &choice->level;
    plan_edge *edge = ARENA_MAKE(memory, plan_edge, .equal_count = level->equal.count);

    if (term->comparison == SQL_EQUAL || !bounds_part(term, next_part(level), is_high)) return;
    level->nulls = PLAN_NULLS_SKIPPED;
    if (is_null_test(term)) return;
    extend_edge(memory, edge, term);
    if (add_bound(memory, end_of(level, is_high), (plan_edges){edge, 1, 1}))
        LIST_PUSH(memory, choice->bounds, *term);
}

/* Roughly the condition that a row is inside `edge`. */
static sql_expr *inside_edge(const range_search *search, const plan_edge *edge, bool is_high)
{
    static const sql_comparison comparisons[2][2] = {{SQL_LESS_EQUAL, SQL_LESS},
                                                     {SQL_GREATER_EQUAL, SQL_GREATER}};
    arena *memory = search->memory;
    sql_exprs tests = {0};

    tree_append(memory, &tests, &edge->guards);
    LIST_EACH (value, edge->values) {
        plan_key_part part = search->level->index->parts.items[edge->equal_count + value_at];
        sql_expr *column = sql_column_of(memory, search->level->source, part.column);
        bool from_below = is_high == part.descending;
        bool is_strict = edge->is_strict && value_at + 1 == edge->values.count;

        if (value && column->type.kind == TYPE_DATE)
            column =
                sql_cast(&(sql_typing){.memory = memory}, column, value->type, CAST_IMPLICIT, NULL);
        LIST_PUSH(memory, tests,
                  value ? tree_compare(memory, column, comparisons[from_below][is_strict], value)
                  : from_below ? tree_logic(memory, SQL_IS_NULL, column, NULL)
                               : sql_boolean(memory, true));
    }
    return tree_all(memory, &tests);
}

/* For estimates, a term whose conjunct stands for the range. The `or` itself may pass far fewer. */
static access_term term_of_edges(const range_search *search, const plan_edges *edges, bool is_high)
{
    sql_expr *inside = NULL;

    LIST_EACH (edge, *edges) {
        sql_expr *next = inside_edge(search, &edge, is_high);

        inside = inside ? tree_logic(search->memory, SQL_OR, inside, next) : next;
    }
    return (access_term){.conjunct = inside, .comparison = SQL_NOT_EQUAL, .derived = true};
}

static void bound_by_alternatives(const range_search *search, access_choice *choice,
                                  const alternatives *all, bool is_high)
{
    plan_edges edges = {0};
    bool narrows = false;

    LIST_EACH (one, *all) {
        plan_edge edge = edge_of(search, &one, is_high);

        if (!edge.values.count && !edge.guards.count) return;
        narrows |= edge.values.count > 0;
        LIST_PUSH(search->memory, edges, edge);
    }
    if (narrows && add_bound(search->memory, end_of(&choice->level, is_high), edges))
        LIST_PUSH(search->memory, choice->bounds, term_of_edges(search, &edges, is_high));
}

static bool refuse_nulls(const alternatives *all, size_t column)
{
    LIST_EACH (one, *all) {
        bool refuses = false;

        LIST_EACH (term, one.terms)
            refuses |= access_compares(&term, column) && (!term.null_equals || is_strict(&term));
        if (!refuses) return false;
    }
    return true;
}

/* A row comparison has the bound on its first field just before its `or`, as `previous`. */
static void bound_by_disjunction(range_search search, access_choice *choice, sql_expr *any_of,
                                 const sql_expr *previous)
{
    access_terms others = search.context;
    plan_access *level = &choice->level;
    alternatives all = alternatives_of(&search, any_of, 2 * level->index->parts.count + 2);

    search.context.capacity = search.context.count; /* so that it is copied before it grows */
    LIST_EACH (term, others)
        if (term.conjunct == previous) LIST_PUSH(search.memory, search.context, term);
    bound_by_alternatives(&search, choice, &all, false);
    bound_by_alternatives(&search, choice, &all, true);
    if (refuse_nulls(&all, next_part(level).column)) level->nulls = PLAN_NULLS_SKIPPED;
}

void range_narrow(arena *memory, const access_request *request, const access_terms *terms,
                  access_choice *choice)
{
    const sql_exprs *conjuncts = access_conjuncts(request);
    plan_access *level = &choice->level;
    range_search search = {memory, request, level, *terms, false};
    size_t tries_left = request->join->flagged ? 0 : MOST_DISJUNCTIONS;
    size_t column = next_part(level).column;

    LIST_EACH (term, *terms) {
        bound_by_term(memory, choice, &term, false);
        bound_by_term(memory, choice, &term, true);
    }
    LIST_EACH (conjunct, *conjuncts) {
        const sql_expr *tested = access_tested_for_value(conjunct);

        if (tested && tree_is_column(tested, level->source) && tested->column == column) {
            level->nulls = PLAN_NULLS_SKIPPED;
            if (!request->join->flagged) LIST_PUSH(memory, choice->used, conjunct);
        }
        if (conjunct->kind != SQL_OR || !tries_left || !tree_reads(conjunct, level->source))
            continue;
        tries_left--;
        bound_by_disjunction(search, choice, conjunct,
                             conjunct_at ? conjuncts->items[conjunct_at - 1] : NULL);
    }
    if (!level->index->relation->columns.items[column].nullable) level->nulls = PLAN_NULLS_IN_PLACE;
}

const plan_bound *range_with_plans(const planner *self, const plan_bound *bound)
{
    if (!bound) return NULL;
    plan_bound *copy =
        ARENA_MAKE(self->memory, plan_bound, .next = range_with_plans(self, bound->next));

    LIST_EACH (edge, bound->edges) {
        edge.values = planner_exprs(self, edge.values);
        LIST_PUSH(self->memory, copy->edges, edge);
    }
    return copy;
}
