/*
 * A write to a view with `instead of` triggers is a query, whose every row goes to those. For an
 * update or a delete, that has the view's row, the new values, and what `returning` reads of
 * `from`.
 */
#include "compiler/plan/firing.h"
#include "compiler/planner/planner.h"

/* Lets `returning` read those outputs from number `first` on in `row`. */
static void bind_returned(rewriter *rewrite, const sql_query *rows, size_t first, sql_source *row)
{
    const sql_source *source = NULL;
    sql_expr **columns = NULL;

    for (size_t i = first; i < rows->outputs.count; i++) {
        const sql_expr *column = rows->outputs.items[i];

        if (column->source != source) {
            source = column->source;
            columns = ARENA_ARRAY(rewrite->memory, sql_expr *, source->columns.count);
            rewrite_bind(rewrite, source, columns);
        }
        columns[column->column] = sql_column_of(rewrite->memory, row, i);
    }
}

static const sql_query *changed_rows(rewriter *rewrite, const sql_statement *statement,
                                     plan_write *write)
{
    arena *memory = rewrite->memory;
    sql_from *from = tree_from(memory, statement->target);
    sql_query *rows = tree_select(
        memory, statement->from ? tree_join(memory, from, JOIN_INNER, statement->from, NULL) : from,
        statement->where);

    rows->at = statement->target->at;
    LIST_EACH (column, statement->target->columns)
        tree_output(memory, rows, column.name, sql_column_of(memory, statement->target, column_at));
    size_t first = rows->outputs.count;

    LIST_EACH (assignment, statement->set)
        tree_output(memory, rows, "set",
                    assignment.value
                        ? assignment.value
                        : sql_null(memory, rows->columns.items[assignment.column].type));
    tree_output_read(memory, rows, statement->from, &statement->returning);
    write->row = tree_source(memory, SOURCE_ROW, "input", rows->columns);
    LIST_EACH (assignment, statement->set)
        LIST_PUSH(memory, write->set,
                  (sql_assignment){assignment.column,
                                   sql_column_of(memory, write->row, first + assignment_at)});
    const sql_query *normal = rewrite_query(rewrite, rows);

    bind_returned(rewrite, rows, first + statement->set.count, write->row);
    return normal;
}

static const sql_query *inserted_rows(rewriter *rewrite, const sql_statement *statement,
                                      plan_write *write)
{
    write->row = statement->input;
    LIST_EACH (assignment, statement->set) {
        data_type type = statement->target->columns.items[assignment.column].type;

        if (!assignment.value) assignment.value = sql_null(rewrite->memory, type);
        LIST_PUSH(rewrite->memory, write->set, assignment);
    }
    return rewrite_query(rewrite, statement->query);
}

const plan_node *planner_instead(const planner *self, const sql_statement *statement)
{
    arena *memory = self->memory;
    rewriter rewrite = planner_rewriter(self);
    bool inserts = statement->kind == STATEMENT_INSERT;
    plan_write write = {tree_source(memory, SOURCE_ROW, "returned", statement->target->columns),
                        .checked_views = statement->checked_views,
                        .firing = firing_of_view(self, statement)};
    const sql_query *rows = (inserts ? inserted_rows : changed_rows)(&rewrite, statement, &write);
    plan_node *node = planner_node(self, PLAN_INSTEAD, planner_query(self, rows, 0));

    rewrite_bind(&rewrite, statement->target, tree_select_all(memory, write.target)->outputs.items);
    write.returning = planner_exprs(self, rewrite_exprs(&rewrite, statement->returning));
    node->write = write;
    node->cost = node->input->cost;
    return node;
}
