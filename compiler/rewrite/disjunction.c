/*
 * Gets conjuncts out of an `or`, since only a conjunct can join two tables, bound an index or
 * filter a table before a join:
 *
 * 1. What every alternative requires is factored out: `(a and b) or (a and c)` is `a and (b or c)`.
 * 2. An `or` over several sources implies a filter of each source that every alternative tests:
 *    `(x.n = 1 and y.n = 2) or (x.n = 3 and y.n = 4)` implies `x.n = 1 or x.n = 3`.
 *
 * Both hold in three-valued logic. Both test a condition without the ones that stood before it, so
 * they leave alone what might fail without such a guard. The exception is an equality of two
 * computed values, without which a join would be a cross product, unless it divides or parses text.
 * It goes after the rest of the `or`, so that the guards which step 2 finds there still come first.
 */
#include "compiler/rewrite/rewrite.h"

#include "compiler/functions/expression_map.h"

static void add_alternatives(arena *memory, sql_exprs *list, sql_expr *condition)
{
    if (condition->kind != SQL_OR)
        LIST_PUSH(memory, *list, condition);
    else
        LIST_EACH (arg, condition->args) add_alternatives(memory, list, arg);
}

static sql_expr *any_of(arena *memory, const sql_exprs *alternatives)
{
    if (alternatives->count == 1) return alternatives->items[0];
    sql_expr *either = tree_all(memory, alternatives);

    either->kind = SQL_OR;
    return either;
}

/* ---- Factoring ---- */

static bool may_join(arena *memory, sql_expr *conjunct)
{
    return tree_is_equality(conjunct) && !tree_has_subquery(conjunct) &&
           !tree_rejects_values(conjunct) && !tree_is_given(memory, conjunct->args.items[0]) &&
           !tree_is_given(memory, conjunct->args.items[1]);
}

/* The place of `conjunct` in the first alternative, where an equality may be turned round. */
static size_t place_in(const expression_map *first, const sql_expr *conjunct)
{
    size_t place = expression_map_find(first, conjunct, PLAN_NONE);

    if (place != PLAN_NONE || !tree_is_equality(conjunct)) return place;
    sql_expr turned = *conjunct;

    turned.args.items = (sql_expr *[]){conjunct->args.items[1], conjunct->args.items[0]};
    return expression_map_find(first, &turned, PLAN_NONE);
}

typedef enum factor_place { STAYS_INSIDE, GOES_BEFORE, GOES_AFTER } factor_place;

/* Where each conjunct of the first alternative goes. NULL if all stay. */
static factor_place *place_factors(const rewriter *rewrite, const sql_exprs *alternatives,
                                   const sql_exprs *first, const expression_map *places)
{
    arena *memory = rewrite->memory;
    size_t *seen_until = ARENA_ARRAY(memory, size_t, first->count);
    factor_place *goes = ARENA_ARRAY(memory, factor_place, first->count);
    bool is_unguarded = true, any_goes = false;

    LIST_EACH (alternative, *alternatives) {
        sql_exprs conjuncts = tree_conjuncts(memory, alternative);

        LIST_EACH (conjunct, conjuncts) {
            size_t place = place_in(places, conjunct);

            if (place != PLAN_NONE && seen_until[place] == alternative_at) seen_until[place]++;
        }
    }
    LIST_EACH (conjunct, *first) {
        bool is_common =
            seen_until[conjunct_at] == alternatives->count && !tree_is_random(conjunct);

        if (is_common && (is_unguarded || !tree_needs_guard(conjunct)))
            goes[conjunct_at] = GOES_BEFORE;
        else if (is_common && !rewrite->relation && may_join(memory, conjunct))
            goes[conjunct_at] = GOES_AFTER; /* a view has no step 2 */
        is_unguarded &= goes[conjunct_at] == GOES_BEFORE;
        any_goes |= goes[conjunct_at] != STAYS_INSIDE;
    }
    return any_goes ? goes : NULL;
}

/* The `or` of what stays inside, or NULL if the factors alone make an alternative true. */
static sql_expr *rest_of(arena *memory, const sql_exprs *alternatives, const expression_map *places,
                         const factor_place *goes)
{
    sql_exprs rests = {0};

    LIST_EACH (alternative, *alternatives) {
        sql_exprs conjuncts = tree_conjuncts(memory, alternative), rest = {0};

        LIST_EACH (conjunct, conjuncts) {
            size_t place = place_in(places, conjunct);

            if (place == PLAN_NONE || goes[place] == STAYS_INSIDE)
                LIST_PUSH(memory, rest, conjunct);
        }
        if (!rest.count) return NULL;
        LIST_PUSH(memory, rests, tree_all(memory, &rest));
    }
    return any_of(memory, &rests);
}

/* Adds conjuncts that together say the same as `either`. Returns false if it has no factor. */
static bool add_factors(const rewriter *rewrite, sql_exprs *factors, sql_expr *either)
{
    arena *memory = rewrite->memory;
    sql_exprs alternatives = {0};

    add_alternatives(memory, &alternatives, either);
    if (!alternatives.count) return false;
    sql_exprs first = tree_conjuncts(memory, alternatives.items[0]);
    expression_map places = expression_map_of(memory, &first);
    const factor_place *goes = place_factors(rewrite, &alternatives, &first, &places);

    if (!goes) return false;
    LIST_EACH (conjunct, first)
        if (goes[conjunct_at] == GOES_BEFORE) LIST_PUSH(memory, *factors, conjunct);
    tree_add_conjuncts(memory, factors, rest_of(memory, &alternatives, &places, goes));
    LIST_EACH (conjunct, first)
        if (goes[conjunct_at] == GOES_AFTER) LIST_PUSH(memory, *factors, conjunct);
    return true;
}

sql_exprs disjunction_factor(const rewriter *rewrite, sql_expr *condition)
{
    sql_exprs conjuncts = tree_conjuncts(rewrite->memory, condition), factors = {0};

    LIST_EACH (conjunct, conjuncts)
        if (conjunct->kind != SQL_OR || !add_factors(rewrite, &factors, conjunct))
            LIST_PUSH(rewrite->memory, factors, conjunct);
    return factors;
}

/* ---- Implied filters ---- */

typedef struct filter_search {
    arena *memory;
    sql_sources sources; /* of the join */
    uint64_t wanted;     /* the one whose filter is sought */
} filter_search;

/* A condition on the wanted source that is true wherever `condition` is, or NULL. */
static sql_expr *implied_by(const filter_search *search, sql_expr *condition)
{
    sql_exprs parts = {0};

    if (condition->kind != SQL_AND && condition->kind != SQL_OR) {
        bool serves = tree_sources_read(condition, &search->sources) == search->wanted &&
                      !tree_is_random(condition) && !tree_needs_guard(condition);
        return serves ? condition : NULL;
    }
    LIST_EACH (arg, condition->args) {
        sql_expr *part = implied_by(search, arg);

        if (part)
            LIST_PUSH(search->memory, parts, part);
        else if (condition->kind == SQL_OR)
            return NULL;
    }
    if (!parts.count) return NULL;
    return (condition->kind == SQL_OR ? any_of : tree_all)(search->memory, &parts);
}

void disjunction_add_filters(arena *memory, const plan_items *items, sql_exprs *conjuncts)
{
    filter_search search = {.memory = memory};
    sql_exprs filters = {0};

    if (items->count < 2 || items->count > PLAN_MAX_SOURCES) return;
    LIST_EACH (item, *items) LIST_PUSH(memory, search.sources, item.source);
    LIST_EACH (conjunct, *conjuncts) {
        uint64_t read = conjunct->kind == SQL_OR ? tree_sources_read(conjunct, &search.sources) : 0;

        if (!(read & (read - 1))) continue;
        for (; read; read &= read - 1) {
            search.wanted = read & -read;
            tree_add_conjuncts(memory, &filters, implied_by(&search, conjunct));
        }
    }
    tree_append(memory, conjuncts, &filters);
}
