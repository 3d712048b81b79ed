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

static const sql_exprs *conjuncts_of(const access_request *request)
{
    const plan_item *item = &request->join->items.items[request->item];

    return item->outer ? &item->on : &request->join->conjuncts;
}

static bool is_known(const access_request *request, const sql_expr *value)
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
    LIST_EACH (conjunct, *conjuncts_of(request)) {
        if (!tree_is_equality(conjunct)) continue;
        for (size_t side = 0; side < 2; side++) {
            sql_expr *column = conjunct->args.items[side], *value = conjunct->args.items[1 - side];

            if (tree_is_column(column, other->source) && column->column == other->column &&
                is_known(request, value) && !tree_has_subquery(value))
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
        if (is_known(request, condition) && !tree_is_random(condition) &&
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
    if (!is_known(request, term.value)) {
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

/* Those that match nulls come last, as they cannot probe a unique key. */
access_terms access_find_terms(arena *memory, const access_request *request)
{
    term_search search = {0};

    LIST_EACH (conjunct, *conjuncts_of(request))
        if (conjunct->kind == SQL_COMPARE && conjunct->comparison != SQL_NOT_EQUAL &&
            conjunct->comparison != SQL_NOT_DISTINCT)
            add_comparison(memory, request, conjunct, &search);
    LIST_EACH (conjunct, *conjuncts_of(request)) {
        if (conjunct->kind == SQL_COMPARE && conjunct->comparison == SQL_NOT_DISTINCT)
            add_comparison(memory, request, conjunct, &search);
        add_prefix(memory, request, conjunct, &search);
        if (conjunct->kind != SQL_IS_NULL) continue;
        sql_expr *column = conjunct->args.items[0];
        add_term(
            memory, request,
            (access_term){conjunct, column, sql_null(memory, column->type), SQL_EQUAL, true, false},
            &search);
    }
    return search.terms;
}

/* ---- Indexes ---- */

static const access_term *find_term(const access_terms *terms, size_t column, sql_comparison one,
                                    sql_comparison other)
{
    for (size_t i = 0; i < terms->count; i++) {
        const access_term *term = &terms->items[i];
        const sql_expr *side = indexed_side(term->column);

        if (side->kind == SQL_COLUMN && side->column == column &&
            (term->comparison == one || term->comparison == other))
            return term;
    }
    return NULL;
}

/* Whether every value of `value`'s type is a key of `column`'s, so that a probe is exact. */
static bool holds(data_type column, data_type value)
{
    if (type_is_integer(column)) return type_is_integer(value) && value.kind <= column.kind;
    if (type_is_text(column) || (type_is_timestamp(column) && type_is_timestamp(value)))
        return true;
    return type_equal(column, value);
}

static bool excludes_nulls(const access_request *request, size_t column)
{
    LIST_EACH (conjunct, *conjuncts_of(request)) {
        const sql_expr *test = conjunct->kind == SQL_NOT ? conjunct->args.items[0] : NULL;

        if (test && test->kind == SQL_IS_NULL &&
            tree_is_column(test->args.items[0], request->sources.items[request->item]) &&
            test->args.items[0]->column == column)
            return true;
    }
    return false;
}

/* Whether the scan, one way or the other, yields the order that the join is asked for. */
static bool gives_order(const access_request *request, const access_terms *terms,
                        plan_access *level)
{
    const plan_index *index = level->index;
    size_t next = level->equal.count;

    if (index->relation->kind == RELATION_COMMUTING) return false;
    for (size_t i = 0; i < request->join->order_count; i++) {
        const sql_order *order = &request->join->order[i];

        if (!tree_is_column(order->key, level->source)) return false;
        if (find_term(terms, order->key->column, SQL_EQUAL, SQL_EQUAL)) continue;
        if (next == index->parts.count || index->parts.items[next].column != order->key->column)
            return false;

        bool backward = order->descending != index->parts.items[next].descending;
        bool has_nulls = index->relation->columns.items[order->key->column].nullable &&
                         !(next == level->equal.count && level->skips_nulls);
        if (has_nulls && order->nulls_first != order->descending) return false;
        if (next > level->equal.count && backward != level->backward) return false;
        level->backward = backward;
        next++;
    }
    return true;
}

static void bound_next_column(arena *memory, const access_request *request,
                              const access_terms *terms, access_choice *choice)
{
    plan_access *level = &choice->level;
    size_t column = level->index->parts.items[level->equal.count].column;
    const access_term *low = find_term(terms, column, SQL_GREATER, SQL_GREATER_EQUAL);
    const access_term *high = find_term(terms, column, SQL_LESS, SQL_LESS_EQUAL);

    level->low = low ? low->value : NULL;
    level->high = high ? high->value : NULL;
    level->skips_nulls = level->index->relation->columns.items[column].nullable &&
                         (low || high || excludes_nulls(request, column));
    if (low) LIST_PUSH(memory, choice->bounds, *low);
    if (high) LIST_PUSH(memory, choice->bounds, *high);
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

access_choice access_by_index(arena *memory, const access_request *request,
                              const access_terms *terms, const plan_index *index)
{
    access_choice choice = {{.source = request->sources.items[request->item], .index = index},
                            .method = PLAN_SCAN};
    plan_access *level = &choice.level;

    LIST_EACH (part, index->parts) {
        const access_term *term = find_term(terms, part.column, SQL_EQUAL, SQL_EQUAL);

        if (!term) break;
        if (!add_equal(memory, &choice, term)) break;
        if (!term->derived && !term->null_equals &&
            holds(indexed_side(term->column)->type, term->value->type))
            LIST_PUSH(memory, choice.used, term->conjunct);
    }
    bool whole = level->equal.count == index->parts.count;
    bool commutes = index->relation->kind == RELATION_COMMUTING;
    bool is_key = whole && index->unique && !level->null_equals;
    /* A corrected value may have left duplicates in a view's declared key, which a scan finds. */
    if (is_key && (index->relation->table || !index->declared || request->join->trusts_view_keys)) {
        choice.method = PLAN_PROBE;
        return choice;
    }
    /* These scans may yield rows from outside their bounds. */
    if (request->join->flagged || commutes) choice.used.count = 0;
    if (!whole) bound_next_column(memory, request, terms, &choice);
    choice.ordered =
        !request->bound && request->join->order_count && gives_order(request, terms, level);
    if (!choice.ordered) level->backward = false;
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
