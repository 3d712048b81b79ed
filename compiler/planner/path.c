/* Chooses among the ways to read one source, by guesses that follow from its keys alone. */
#include "compiler/planner/join.h"

static const double TABLE_ROWS = 100000, ROWS_PER_VALUE = 60, ROWS_PER_HASH = 10, FEW_ROWS = 10;
static const double ROWS_WITH_NULL = 1000, CONDITION_KEEPS = 0.1;
static const double SUBQUERY_ROWS = 50, FURTHER_COLUMN_KEEPS = 0.25, BOUND_KEEPS = 0.2;

static double rows_in_range(const access_choice *choice)
{
    const plan_access *level = &choice->level;
    const plan_index *index = level->index;
    double rows = index->relation->singleton ? 1 : TABLE_ROWS;

    if (choice->method == PLAN_PROBE) return 1;
    /* A partial index's condition counts as an equal value, but says much less than one. */
    bool has_condition = index->partial && level->equal.count;
    size_t given = level->equal.count - has_condition;

    if (given) rows = level->null_equals >> has_condition & 1 ? ROWS_WITH_NULL : ROWS_PER_VALUE;
    for (size_t i = 1; i < given; i++) rows *= FURTHER_COLUMN_KEEPS;
    if (index->unique && level->equal.count == index->parts.count && !level->null_equals) rows = 1;
    if (level->low) rows *= BOUND_KEEPS;
    if (level->high) rows *= BOUND_KEEPS;
    if (level->low && level->high && !given) rows = ROWS_PER_VALUE;
    if (has_condition) rows *= CONDITION_KEEPS;
    return rows + 1;
}

/* An ordered scan spares a sort, and under a limit most of its rows. */
static double weight(const access_request *request, const access_choice *choice)
{
    if (!choice->ordered) return choice->is_cut_short ? 0.9 * choice->rows : choice->rows;
    return choice->rows * (request->join->limited ? 0.01 : 0.7) + 1 + (choice->unsorted_keys > 0);
}

static access_choice best_index(arena *memory, const access_request *request,
                                const access_terms *terms)
{
    access_choice best = {0};

    LIST_EACH (index, request->sources.items[request->item]->relation->indexes) {
        if (index_at && plan_forbids(request->join->veto, index->id)) continue;
        access_choice choice = access_by_index(memory, request, terms, index);

        choice.rows = rows_in_range(&choice);
        if (!index_at || weight(request, &choice) < weight(request, &best)) best = choice;
    }
    if (best.ordered && request->join->limited) best.rows = weight(request, &best);
    return best;
}

static access_choice stream(const access_request *request)
{
    access_choice choice = access_stream(request);
    sql_source_kind kind = choice.level.source->kind;

    choice.rows = kind == SOURCE_SUBQUERY || kind == SOURCE_SERIES ? SUBQUERY_ROWS : FEW_ROWS;
    if (kind == SOURCE_SYSTEM) choice.rows = PLAN_SYSTEM_ROWS;
    return choice;
}

static access_choice spool(arena *memory, const access_request *request, const access_terms *terms,
                           const access_choice *direct)
{
    access_choice choice = access_spool(memory, request, terms);

    choice.rows = direct->rows;
    choice.setup = 2 * direct->rows;
    if (choice.level.keys.count && choice.rows > ROWS_PER_HASH)
        choice.rows = choice.level.source->relation ? ROWS_PER_HASH : 1;
    return choice;
}

bool access_is_invariant(arena *memory, const plan_access *level)
{
    LIST_EACH (value, level->equal)
        if (!tree_reads_only(memory, level->source, value)) return false;
    return true;
}

/* An outer join steps through its right side, which a stream cannot be made to do. */
bool access_must_spool(const access_request *request)
{
    const plan_item *item = &request->join->items.items[request->item];

    return item->outer && !item->source->relation;
}

bool access_may_spool(arena *memory, const access_request *request)
{
    const join_request *join = request->join;
    sql_source *source = request->sources.items[request->item];

    return (request->bound || join->repeated) && !join->flagged && source != join->target &&
           !source->locked && tree_reads_only(memory, source, NULL);
}

access_choice access_choose(arena *memory, const access_request *request)
{
    sql_source *source = request->sources.items[request->item];
    access_terms terms = access_find_terms(memory, request);
    access_choice direct = source->relation ? best_index(memory, request, &terms) : stream(request);
    bool must_spool = access_must_spool(request);

    if (!must_spool && (direct.method == PLAN_PROBE || !access_may_spool(memory, request) ||
                        !access_is_invariant(memory, &direct.level)))
        return direct;
    access_choice spooled = spool(memory, request, &terms, &direct);
    return must_spool || spooled.level.keys.count || source->kind == SOURCE_SUBQUERY ? spooled
                                                                                     : direct;
}

bool access_has_rivals(arena *memory, const access_request *request)
{
    access_terms terms = access_find_terms(memory, request);

    LIST_EACH (index, request->sources.items[request->item]->relation->indexes) {
        if (!index_at) continue;
        access_choice choice = access_by_index(memory, request, &terms, index);
        if (choice.bounds.count || choice.ordered) return true;
    }
    return false;
}

sql_exprs access_conditions(arena *memory, const access_terms *terms)
{
    sql_exprs conditions = {0};

    LIST_EACH (term, *terms) {
        sql_expr *condition = term.derived && term.comparison == SQL_EQUAL
                                  ? tree_compare(memory, term.column, SQL_EQUAL, term.value)
                                  : term.conjunct;

        if (!LIST_HAS(conditions, condition)) LIST_PUSH(memory, conditions, condition);
    }
    return conditions;
}
