/* The ways to read one source, given the rows that are known before it. path.c chooses one. */
#include "compiler/planner/join.h"

#include "compiler/functions/expression_map.h"

/* More terms than this of one kind could not make a search better, so they only filter its rows. */
enum { MOST_TERMS_ALIKE = 32 };

static sql_comparison mirrored(sql_comparison comparison)
{
    switch (comparison) {
    case SQL_LESS: return SQL_GREATER;
    case SQL_LESS_EQUAL: return SQL_GREATER_EQUAL;
    case SQL_GREATER: return SQL_LESS;
    case SQL_GREATER_EQUAL: return SQL_LESS_EQUAL;
    default: return comparison;
    }
}

const sql_exprs *access_conjuncts(const access_request *request)
{
    const plan_item *item = &request->join->items.items[request->item];

    return item->outer ? &item->on : &request->join->conjuncts;
}

bool access_is_known(const access_request *request, const sql_expr *value)
{
    return (tree_sources_read(value, &request->sources) & ~request->bound) == 0;
}

/* The terms so far, and what value_of has answered. */
typedef struct term_search {
    access_terms terms;
    expression_map asked;
    sql_exprs answers;
} term_search;

static sql_expr *find_value(const access_request *request, const sql_expr *other)
{
    LIST_EACH (conjunct, *access_conjuncts(request)) {
        if (!tree_is_equality(conjunct)) continue;
        for (size_t side = 0; side < 2; side++) {
            sql_expr *column = conjunct->args.items[side], *value = conjunct->args.items[1 - side];

            if (tree_is_column(column, other->source) && column->column == other->column &&
                access_is_known(request, value) && !tree_has_subquery(value))
                return value;
        }
    }
    return NULL;
}

/* A known value that another conjunct equates with the column `other`, or NULL. */
static sql_expr *value_of(arena *memory, const access_request *request, const sql_expr *other,
                          term_search *search)
{
    size_t at = expression_map_add(memory, &search->asked, other, search->answers.count);

    if (at == search->answers.count) LIST_PUSH(memory, search->answers, find_value(request, other));
    return search->answers.items[at];
}

/* A date that is compared as a timestamp keeps its order, so its index bounds the scan. */
static sql_expr *indexed_side(sql_expr *side)
{
    bool is_date = side->kind == SQL_CAST && type_is_timestamp(side->type) &&
                   side->args.items[0]->type.kind == TYPE_DATE;
    return is_date ? side->args.items[0] : side;
}

/* A left join tests its conditions after the probe, so the probe needs those that guard its value.
 */
static sql_expr *guarded_value(arena *memory, const access_request *request,
                               const access_term *term)
{
    const plan_item *item = &request->join->items.items[request->item];
    sql_exprs guards = {0};

    if (!item->outer || !tree_may_fail(term->value)) return term->value;
    LIST_EACH (condition, item->on) {
        if (condition == term->conjunct) break;
        if (access_is_known(request, condition) && !tree_is_random(condition) &&
            !tree_has_subquery(condition))
            LIST_PUSH(memory, guards, condition);
    }
    if (!guards.count) return term->value;
    return tree_case(memory, tree_all(memory, &guards), term->value,
                     sql_null(memory, term->value->type));
}

/* Terms are alike if they compare in one way, and one column or else any expressions. */
static bool has_enough_like(const access_terms *terms, const access_term *term)
{
    const sql_expr *side = indexed_side(term->column);
    size_t alike = 0;

    LIST_EACH (other, *terms) {
        const sql_expr *other_side = indexed_side(other.column);

        alike += other.comparison == term->comparison &&
                 (side->kind == SQL_COLUMN
                      ? other_side->kind == SQL_COLUMN && other_side->column == side->column
                      : other_side->kind != SQL_COLUMN);
    }
    return alike >= MOST_TERMS_ALIKE;
}

static void add_term(arena *memory, const access_request *request, access_term term,
                     term_search *search)
{
    if (term.column->kind == SQL_COLUMN
            ? term.column->source != request->sources.items[request->item]
            : tree_sources_read(term.column, &request->sources) != (uint64_t)1 << request->item)
        return;
    if (!access_is_known(request, term.value)) {
        if (term.comparison != SQL_EQUAL || term.null_equals || term.value->kind != SQL_COLUMN)
            return;
        term.value = value_of(memory, request, term.value, search);
        term.derived = true;
    }
    /* Each row draws its own random value, unless a subquery does. */
    if (!term.value || tree_calls_random(term.value)) return;
    /* A flagged scan's subqueries may abort, so they wait for a row that needs them. */
    if (request->join->flagged && tree_has_subquery(term.value)) return;
    if (has_enough_like(&search->terms, &term)) return;
    term.value = guarded_value(memory, request, &term);
    LIST_PUSH(memory, search->terms, term);
}

static void add_comparison(arena *memory, const access_request *request, sql_expr *conjunct,
                           term_search *search)
{
    bool same = conjunct->comparison == SQL_NOT_DISTINCT;
    sql_comparison comparison = same ? SQL_EQUAL : conjunct->comparison;

    LIST_EACH (column, conjunct->args) {
        sql_expr *value = conjunct->args.items[1 - column_at];

        add_term(memory, request,
                 (access_term){conjunct, column, value,
                               column_at ? mirrored(comparison) : comparison,
                               same && column->nullable && value->nullable, false},
                 search);
    }
}

static void add_prefix(arena *memory, const access_request *request, sql_expr *conjunct,
                       term_search *search)
{
    for (size_t side = 0; side < 2 && !request->join->flagged; side++) {
        sql_prefix prefix;

        if (!sql_prefix_bounds(memory, conjunct, side, &prefix)) continue;
        add_term(memory, request,
                 (access_term){conjunct, prefix.text, prefix.low, SQL_GREATER_EQUAL, false, true},
                 search);
        add_term(memory, request,
                 (access_term){conjunct, prefix.text, prefix.high, SQL_LESS, false, true}, search);
    }
}

static void add_null_test(arena *memory, const access_request *request, sql_expr *conjunct,
                          sql_expr *column, term_search *search)
{
    add_term(memory, request,
             (access_term){conjunct, column, sql_null(memory, column->type),
                           conjunct->kind == SQL_IS_NULL ? SQL_EQUAL : SQL_LESS, true, false},
             search);
}

static void add_strict_terms(arena *memory, const access_request *request, sql_expr *conjunct,
                             term_search *search)
{
    if (tree_is_strict_comparison(conjunct) && conjunct->comparison != SQL_NOT_EQUAL)
        add_comparison(memory, request, conjunct, search);
}

static void add_other_terms(arena *memory, const access_request *request, sql_expr *conjunct,
                            term_search *search)
{
    if (conjunct->kind == SQL_COMPARE && conjunct->comparison == SQL_NOT_DISTINCT)
        add_comparison(memory, request, conjunct, search);
    add_prefix(memory, request, conjunct, search);
    if (conjunct->kind == SQL_IS_NULL)
        add_null_test(memory, request, conjunct, conjunct->args.items[0], search);
}

/* Those that match nulls come last, as they cannot probe a unique key. */
access_terms access_find_terms(arena *memory, const access_request *request)
{
    term_search search = {0};

    LIST_EACH (conjunct, *access_conjuncts(request))
        add_strict_terms(memory, request, conjunct, &search);
    LIST_EACH (conjunct, *access_conjuncts(request))
        add_other_terms(memory, request, conjunct, &search);
    return search.terms;
}

sql_expr *access_tested_for_value(const sql_expr *condition)
{
    const sql_expr *test = condition->kind == SQL_NOT ? condition->args.items[0] : NULL;

    return test && test->kind == SQL_IS_NULL ? test->args.items[0] : NULL;
}

access_terms access_terms_of(arena *memory, const access_request *request, sql_expr *condition)
{
    sql_expr *tested = access_tested_for_value(condition);
    term_search search = {0};

    add_strict_terms(memory, request, condition, &search);
    add_other_terms(memory, request, condition, &search);
    if (tested) add_null_test(memory, request, condition, tested, &search);
    return search.terms;
}

/* ---- Indexes ---- */

bool access_compares(const access_term *term, size_t column)
{
    const sql_expr *side = indexed_side(term->column);

    return side->kind == SQL_COLUMN && side->column == column;
}

static const access_term *find_equality(const access_terms *terms, size_t column)
{
    for (size_t i = 0; i < terms->count; i++)
        if (terms->items[i].comparison == SQL_EQUAL && access_compares(&terms->items[i], column))
            return &terms->items[i];
    return NULL;
}

static bool add_equal(arena *memory, access_choice *choice, const access_term *term)
{
    plan_access *level = &choice->level;

    if (term->null_equals && level->equal.count >= 64) return false;
    if (term->null_equals) level->null_equals |= (uint64_t)1 << level->equal.count;
    LIST_PUSH(memory, level->equal, term->value);
    LIST_PUSH(memory, choice->bounds, *term);
    return true;
}

/* A part of the order is worth having only if the sort can then stop early. */
static void take_order(const access_request *request, const access_terms *terms,
                       access_choice *choice)
{
    plan_access level = choice->level;
    size_t given = order_follow(request, terms, &level);
    bool is_part = given < request->join->order_count;

    if (request->bound) {
        choice->is_cut_short = given && !is_part && request->join->limited &&
                               !request->join->skips_rows &&
                               !request->join->items.items[request->item].outer;
        return;
    }
    if (!given || (is_part && !request->join->limited)) return;
    /* A left join steps through one range, to its end. */
    if (request->join->items.items[request->item].outer &&
        (is_part || level.nulls != choice->level.nulls))
        return;
    choice->level = level;
    choice->ordered = true;
    choice->unsorted_keys = request->join->order_count - given;
}

access_choice access_by_index(arena *memory, const access_request *request,
                              const access_terms *terms, const plan_index *index)
{
    access_choice choice = {{.source = request->sources.items[request->item], .index = index},
                            .method = PLAN_SCAN};
    plan_access *level = &choice.level;

    LIST_EACH (part, index->parts) {
        const access_term *term = find_equality(terms, part.column);

        if (!term) break;
        if (!add_equal(memory, &choice, term)) break;
        if (!term->derived && !term->null_equals &&
            plan_key_holds(indexed_side(term->column)->type, term->value->type))
            LIST_PUSH(memory, choice.used, term->conjunct);
    }
    bool whole = level->equal.count == index->parts.count;
    bool is_key = whole && index->unique && !level->null_equals;
    /* A corrected value may have left duplicates in a view's declared key, which a scan finds. */
    if (is_key && (index->relation->table || !index->declared || request->join->trusts_view_keys)) {
        choice.method = PLAN_PROBE;
        return choice;
    }
    /* A flagged scan may yield rows from outside its bounds. */
    if (request->join->flagged) choice.used.count = 0;
    if (!whole) range_narrow(memory, request, terms, &choice);
    take_order(request, terms, &choice);
    return choice;
}

/* ---- Other sources, and spools ---- */

access_choice access_stream(const access_request *request)
{
    sql_source *source = request->sources.items[request->item];
    const join_request *join = request->join;
    access_choice choice = {{.source = source}, .method = PLAN_STREAM};

    /* A `rows` parameter is in order of its last column, `ordinal`. */
    choice.ordered = source->kind == SOURCE_ROWS && join->order_count == 1 &&
                     !join->order->descending && tree_is_column(join->order->key, source) &&
                     join->order->key->column == source->columns.count - 1;
    choice.ordered |=
        join->order_count && tree_window_gives_order(source, join->order, join->order_count);
    return choice;
}

access_choice access_spool(arena *memory, const access_request *request, const access_terms *terms)
{
    sql_source *source = request->sources.items[request->item];
    access_choice choice = {{.source = source}, .method = PLAN_SPOOL};

    LIST_EACH (term, *terms) {
        if (term.comparison != SQL_EQUAL || !tree_reads_only(memory, source, term.column) ||
            (tree_reads_only(memory, source, term.value) && !term.null_equals) ||
            !add_equal(memory, &choice, &term))
            continue;
        LIST_PUSH(memory, choice.level.keys, term.column);
    }
    return choice;
}
