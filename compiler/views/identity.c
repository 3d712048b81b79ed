/* What tells one row of a view from another. */
#include "compiler/views/view.h"

#include "compiler/planner/join.h"

/* Whether the rows of the sources in `known` lead, by unique keys, to one row of every other. */
static bool determine_all(arena *memory, const plan_branch *branch, uint64_t known,
                          bool trusts_view_keys)
{
    join_request join = {
        .conjuncts = branch->conjuncts, .flagged = true, .trusts_view_keys = trusts_view_keys};
    access_request request = {&join, branch->sources, 0, known};
    size_t unknown;
    uint64_t before;

    LIST_EACH (source, branch->sources)
        LIST_PUSH(memory, join.items, (plan_item){.source = source});
    do {
        before = request.bound;
        unknown = 0;
        for (request.item = 0; request.item < branch->sources.count; request.item++) {
            if (request.bound >> request.item & 1) continue;
            if (plan_has_one_row_at_most(branch->sources.items[request.item]->relation) ||
                access_choose(memory, &request).method == PLAN_PROBE)
                request.bound |= (uint64_t)1 << request.item;
            else
                unknown++;
        }
    } while (unknown && request.bound != before);
    return !unknown;
}

bool identity_is_single(arena *memory, const sql_query *query)
{
    join_request join = join_request_for(memory, query);
    plan_branch branch = {.conjuncts = join.conjuncts};

    LIST_EACH (item, join.items) {
        if (item.outer || !item.source->relation) return false;
        LIST_PUSH(memory, branch.sources, item.source);
    }
    return query->kind == QUERY_SELECT && determine_all(memory, &branch, 0, true);
}

/* A few of the branch's sources whose rows tell its rows apart. */
static sql_sources identifying_sources(arena *memory, const plan_branch *branch)
{
    uint64_t kept = ~(uint64_t)0 >> (64 - branch->sources.count);
    sql_sources sources = {0};

    for (size_t i = branch->sources.count; i-- > 0;) {
        uint64_t fewer = kept & ~((uint64_t)1 << i);
        if (fewer && determine_all(memory, branch, fewer, false)) kept = fewer;
    }
    LIST_EACH (source, branch->sources)
        if (kept >> source_at & 1) LIST_PUSH(memory, sources, source);
    return sources;
}

static bool is_same_value(const sql_expr *a, const sql_expr *b)
{
    if (a->kind == SQL_COLUMN) return tree_is_column(b, a->source) && a->column == b->column;
    return sql_expr_equal(a, b);
}

/* The column that has `values`, one for each branch. It is added unless the view shows it. */
static size_t column_with(arena *memory, plan_relation *relation, const char *name,
                          const sql_exprs *values)
{
    sql_column column = {name, values->items[0]->type, false};

    for (size_t i = 0; i < relation->shown_count; i++) {
        bool same = true;

        LIST_EACH (branch, relation->branches)
            same = same && is_same_value(branch->values.items[i], values->items[branch_at]);
        if (same) return i;
    }
    LIST_EACH (branch, relation->branches) {
        LIST_PUSH(memory, branch->values, values->items[branch_at]);
        column.nullable |= values->items[branch_at]->nullable;
    }
    LIST_PUSH(memory, relation->columns, column);
    return relation->columns.count - 1;
}

static void add_key_of(arena *memory, plan_relation *relation, sql_source *source,
                       plan_key_parts *parts)
{
    LIST_EACH (part, source->relation->indexes.items[0]->parts) {
        sql_expr *value = sql_column_of(memory, source, part.column);
        const char *name =
            arena_format(memory, "%s_%s", source->alias, source->columns.items[part.column].name);
        sql_exprs values = {0};

        LIST_EACH (branch, relation->branches)
            LIST_PUSH(memory, values,
                      LIST_HAS(branch->sources, source) ? value : sql_null(memory, value->type));
        LIST_PUSH(memory, *parts,
                  (plan_key_part){column_with(memory, relation, name, &values), false});
    }
}

void identity_add(arena *memory, plan_relation *relation)
{
    plan_key_parts parts = {0};
    sql_sources done = {0};
    sql_exprs numbers = {0};

    LIST_EACH (branch, relation->branches) {
        sql_sources sources = identifying_sources(memory, branch);

        LIST_EACH (source, sources) {
            if (LIST_HAS(done, source) || source->relation->singleton) continue;
            LIST_PUSH(memory, done, source);
            add_key_of(memory, relation, source, &parts);
        }
        LIST_PUSH(memory, numbers, sql_integer(memory, (int64_t)branch_at));
    }
    if (numbers.count > 1 || (numbers.count && !parts.count))
        LIST_PUSH(memory, parts,
                  (plan_key_part){column_with(memory, relation, "branch", &numbers), false});
    plan_add_index(memory, relation, arena_format(memory, "%s_rows", relation->name), parts, true);
}
