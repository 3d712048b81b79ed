/* Finds the work of a grouped query that need not be done for each row. */
#include "compiler/functions/expression_map.h"
#include "compiler/planner/planner.h"

/* Whether the keys include all columns of `index`, and none of those can be null. */
static bool has_all_parts(arena *memory, const expression_map *keys, sql_source *source,
                          const plan_index *index)
{
    LIST_EACH (part, index->parts)
        if (source->relation->columns.items[part.column].nullable ||
            expression_map_find(keys, sql_column_of(memory, source, part.column), PLAN_NONE) ==
                PLAN_NONE)
            return false;
    return true;
}

static bool is_part(const plan_index *index, size_t column)
{
    LIST_EACH (part, index->parts)
        if (part.column == column) return true;
    return false;
}

/* In `group by c.id, c.name`, the primary key determines the name, so that need not be hashed. */
const bool *groups_implied_keys(arena *memory, const sql_query *query)
{
    bool *is_implied = ARENA_ARRAY(memory, bool, query->keys.count);
    expression_map keys = expression_map_of(memory, &query->keys);

    LIST_EACH (key, query->keys) {
        const plan_relation *relation = key->kind == SQL_COLUMN ? key->source->relation : NULL;
        const plan_index *identity =
            relation && relation->table ? relation->indexes.items[0] : NULL;

        is_implied[key_at] = identity && !is_part(identity, key->column) &&
                             has_all_parts(memory, &keys, key->source, identity);
    }
    return is_implied;
}

/* `sum(x)` and `avg(x)` add up the same values. */
const size_t *groups_shared_totals(arena *memory, const sql_query *query)
{
    size_t *first = ARENA_ARRAY(memory, size_t, query->aggregates.count);
    expression_map summed = {0};

    LIST_EACH (aggregate, query->aggregates) {
        bool may_share = (aggregate.kind == AGGREGATE_SUM || aggregate.kind == AGGREGATE_AVG) &&
                         !aggregate.distinct && !tree_is_random(aggregate.argument);

        first[aggregate_at] =
            may_share ? expression_map_add(memory, &summed, aggregate.argument, aggregate_at)
                      : aggregate_at;
    }
    return first;
}
