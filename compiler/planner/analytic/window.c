/* Windows. Their input has an order of its own, so an index may give that in place of a sort. */
#include "compiler/tree/window.h"

#include "compiler/planner/cost.h"

static const double KEEP_COST = 15, CALL_COST = 5;

const plan_node *window_plan(const planner *self, const sql_query *query, unsigned use)
{
    const plan_node *input = planner_query(self, query->left, use & USE_REPEATED);
    plan_node *node = planner_node(self, PLAN_WINDOW, input);
    planner inner = planner_for_each(self, input->rows);
    sql_window *window =
        ARENA_MAKE(self->memory, sql_window, .row = query->window->row,
                   .frame_table = query->window->frame_table, .keys = query->window->keys);

    node->cost = input->cost;
    LIST_EACH (frame, query->window->frames) {
        frame.start.offset = planner_expr(self, frame.start.offset);
        frame.end.offset = planner_expr(self, frame.end.offset);
        LIST_PUSH(self->memory, window->frames, frame);
    }
    LIST_EACH (call, query->window->calls) {
        cost_add(&node->cost, cost_of_exprs(self, &call.args, inner.runs), input->rows);
        call.args = planner_exprs(&inner, call.args);
        LIST_PUSH(self->memory, window->calls, call);
    }
    if (self->estimates)
        node->cost.each += input->rows * (KEEP_COST + CALL_COST * (double)window->calls.count);
    node->window = (plan_window){window, query->left->columns, query->columns};
    return node;
}
