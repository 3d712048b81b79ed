#include "tests/simulator/bound.h"

#include "tests/simulator/report.h"

#include <string.h>

/* A copy's source may repeat an ID. Its text stops it at the row that must be such a repeat. */
static uint64_t most_inserted(const statement *run, const cell *arguments, const relation *table)
{
    cell low = arguments[LOW], high = arguments[HIGH];
    uint64_t width = high < low ? 0 : (uint64_t)(high - low) + 1;

    if (run->verb == VERB_CALL)
        return most_inserted(run->steps[0], arguments, table) +
               most_inserted(run->steps[1], arguments, table);
    if (run->target != table || run->verb > VERB_COPY) return 0;
    if (run->verb == VERB_COPY) return (run->search == SEARCH_RANGE ? width : 1) + 1;
    return run->verb == VERB_FILL ? width : 1;
}

/* Into the tables that `query` reads, as often as it names them. */
static uint64_t step_inserts(const step *taken, const relation *query)
{
    if (!query || taken->kind != STEP_STATEMENT) return 0;
    if (query->shape == SHAPE_TABLE)
        return most_inserted(taken->statement, taken->arguments, query);
    return step_inserts(taken, query->left) + step_inserts(taken, query->right);
}

/* Of a table, its rows; otherwise, no fewer than its rows or the pairs that it compares. */
static uint64_t most_rows(const scenario *plan, const relation *query)
{
    uint64_t rows = 0;

    if (query->shape == SHAPE_TABLE) {
        LIST_EACH (taken, plan->steps) rows += step_inserts(&taken, query);
        return rows;
    }
    rows = query->shape == SHAPE_TOTAL ? 1 : most_rows(plan, query->left);
    if (!query->right) return rows;
    uint64_t right = most_rows(plan, query->right);

    if (query->shape == SHAPE_UNION_ALL || query->shape == SHAPE_UNION) return rows + right;
    return rows * right + rows + right; /* an outer join adds the rows without a match */
}

/* The host's steps, which first fill the tables, are few and stay. */
static void remove_insert(scenario *plan, const relation *query, size_list *places, arena *memory,
                          dice *random)
{
    step *steps = plan->steps.items;

    places->count = 0;
    for (size_t at = 0; at < plan->steps.count; at++)
        if (steps[at].actor != ACTOR_HOST && step_inserts(&steps[at], query))
            LIST_PUSH(memory, *places, at);
    REQUIRE(places->count, "the first rows alone are past the bound");
    size_t at = places->items[dice_below(random, places->count)];

    memmove(steps + at, steps + at + 1, (--plan->steps.count - at) * sizeof *steps);
}

void bound_scenario(scenario *plan, arena *memory, dice *random)
{
    size_t planned = plan->steps.count;
    size_list places = {0};

    LIST_EACH (query, plan->schema->relations) {
        uint64_t bound = query->shape == SHAPE_TABLE ? BOUND_TABLE_ROWS : BOUND_COMBINATIONS;

        while (most_rows(plan, query) > bound) remove_insert(plan, query, &places, memory, random);
    }
    report->counts[COUNT_LEFT_OUT] += planned - plan->steps.count;
}
