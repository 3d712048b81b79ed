/* Merge. Each action is bound as a statement of its own, which reads the row of the join. */
#include "compiler/bind/binder.h"
#include "compiler/bind/rights.h"
#include "compiler/parse/grammar.h"

/* The names that the two kinds of `when` clause can read. */
typedef struct merge_scopes {
    scope matched, unmatched;
} merge_scopes;

/* The clause has the parts of an insert with one row of `values`. */
static bool bind_insert_action(binder *bind, scope *in, const PgQuery__MergeStmt *merge,
                               const PgQuery__MergeWhenClause *clause, sql_statement *action)
{
    PgQuery__List cells = PG_QUERY__LIST__INIT;
    PgQuery__SelectStmt values = PG_QUERY__SELECT_STMT__INIT;
    PgQuery__InsertStmt insert = PG_QUERY__INSERT_STMT__INIT;
    parse_node row = {.node_case = PG_QUERY__NODE__NODE_LIST, .list = &cells}, *rows = &row;
    parse_node query = {.node_case = PG_QUERY__NODE__NODE_SELECT_STMT, .select_stmt = &values};

    cells.items = clause->values;
    cells.n_items = clause->n_values;
    values.values_lists = &rows;
    values.n_values_lists = 1;
    insert.relation = merge->relation;
    insert.cols = clause->target_list;
    insert.n_cols = clause->n_target_list;
    insert.select_stmt = clause->n_values ? &query : NULL;
    insert.override = clause->override;
    if (!bind_insert(bind, scope_open(bind, in), &insert, action)) return false;
    return !action->query->from ||
           binder_unsupported(bind, action->query->at, "a set-returning function in MERGE");
}

static bool bind_action(binder *bind, scope *in, const PgQuery__MergeStmt *merge,
                        const PgQuery__MergeWhenClause *clause, sql_statement *action)
{
    in->clause = "MERGE";
    if (clause->command_type == PG_QUERY__CMD_TYPE__CMD_INSERT)
        return bind_insert_action(bind, in, merge, clause, action);
    action->kind = clause->command_type == PG_QUERY__CMD_TYPE__CMD_DELETE ? STATEMENT_DELETE
                                                                          : STATEMENT_UPDATE;
    if (action->kind == STATEMENT_DELETE) rights_on_table(action->target, PRIVILEGE_DELETE);
    return bind_assignments(bind, in, action->target, clause->target_list, clause->n_target_list,
                            &action->set);
}

static bool bind_when(binder *bind, merge_scopes *scopes, const PgQuery__MergeStmt *merge,
                      const PgQuery__MergeWhenClause *clause, sql_statement *made)
{
    sql_merge_clause when = {.matched = grammar_is_matched(clause)};
    scope *in = when.matched ? &scopes->matched : &scopes->unmatched;

    if (clause->condition) {
        when.condition = bind_condition(bind, in, clause->condition, "MERGE WHEN conditions");
        if (!when.condition) return false;
    }
    if (clause->command_type != PG_QUERY__CMD_TYPE__CMD_NOTHING) {
        when.action =
            ARENA_MAKE(bind->memory, sql_statement, .text = made->text, .target = made->target);
        if (!bind_action(bind, in, merge, clause, when.action)) return false;
    }
    LIST_PUSH(bind->memory, made->clauses, when);
    return true;
}

static bool check_reachable(binder *bind, const PgQuery__MergeStmt *node)
{
    bool is_settled[2] = {false, false};

    for (size_t i = 0; i < node->n_merge_when_clauses; i++) {
        const PgQuery__MergeWhenClause *clause = node->merge_when_clauses[i]->merge_when_clause;

        if (is_settled[grammar_is_matched(clause)])
            return binder_error(bind, binder_place(bind, node->relation->location), "42601",
                                "WHEN clause %zu is unreachable: an earlier one has no condition",
                                i + 1);
        is_settled[grammar_is_matched(clause)] = !clause->condition;
    }
    return true;
}

bool bind_merge(binder *bind, scope *outer, const PgQuery__MergeStmt *node, sql_statement *made)
{
    const char *novelty = grammar_novelty_of_merge(node);

    made->kind = STATEMENT_MERGE;
    if (novelty)
        return binder_unsupported(bind, binder_place(bind, node->relation->location), novelty);
    if (node->with_clause && node->with_clause->recursive)
        return binder_error(bind, binder_place(bind, node->with_clause->location), "42601",
                            "MERGE cannot have WITH RECURSIVE");
    if (!check_reachable(bind, node)) return false;
    if (binder_find_relation(bind, node->relation->schemaname, node->relation->relname).view)
        return binder_unsupported(bind, binder_place(bind, node->relation->location),
                                  "MERGE into a view");
    made->target = bind_target_table(bind, node->relation);
    if (!made->target) return false;

    rights_on_table(made->target,
                    PRIVILEGE_SELECT | PRIVILEGE_INSERT | PRIVILEGE_UPDATE | PRIVILEGE_DELETE);
    name_space target = scope_names_of(bind, made->target);
    merge_scopes scopes = {{.outer = outer, .names = scope_names_of(bind, made->target)},
                           {.outer = outer, .siblings = target, .clause = "FROM"}};
    if (!bind_from(bind, &scopes.unmatched, &node->source_relation, 1, &made->from) ||
        !scope_merge(bind, made->target->at, &scopes.matched.names, &scopes.unmatched.names))
        return false;
    made->where = bind_condition(bind, &scopes.matched, node->join_condition, "JOIN/ON");
    if (!made->where) return false;
    for (size_t i = 0; i < node->n_merge_when_clauses; i++)
        if (!bind_when(bind, &scopes, node, node->merge_when_clauses[i]->merge_when_clause, made))
            return false;
    return true;
}
