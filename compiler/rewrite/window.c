/*
 * Windows in normal form, and what can act below them:
 *
 * 1. A condition on columns by which every frame is partitioned drops whole partitions, so it may
 *    as well filter the input.
 * 2. If no call looks far beyond the current row, the first rows of the result need only the first
 *    rows of the input. A limit asks for those, and so does `row_number() over (order by …) <= n`.
 */
#include "compiler/tree/window.h"

#include "compiler/rewrite/rewrite.h"

sql_window *window_rewrite(rewriter *self, const sql_window *window)
{
    sql_window *copy = ARENA_MAKE(self->memory, sql_window, .row = window->row,
                                  .frame_table = window->frame_table, .keys = window->keys);

    LIST_EACH (frame, window->frames) {
        frame.start.offset = rewrite_expr(self, frame.start.offset);
        frame.end.offset = rewrite_expr(self, frame.end.offset);
        LIST_PUSH(self->memory, copy->frames, frame);
    }
    LIST_EACH (call, window->calls) {
        call.args = rewrite_exprs(self, call.args);
        LIST_PUSH(self->memory, copy->calls, call);
    }
    return copy;
}

/* ---- Conditions ---- */

bool window_partitions_by(const sql_query *query, size_t column)
{
    const sql_window *window = query->window;
    size_t key = 0;

    while (key < window->keys.count && window->keys.items[key] != column) key++;
    LIST_EACH (frame, window->frames)
        if (key >= frame.partition_keys) return false;
    return true;
}

/* Equal floats or numerics may still differ for a function, and so within a partition. */
static bool is_same_in_partition(const sql_source *source, const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (!is_same_in_partition(source, arg)) return false;
    if (expr->kind != SQL_COLUMN) return true;
    return expr->source == source && window_partitions_by(source->query, expr->column) &&
           !type_is_float(expr->type) && !type_is_coded(expr->type);
}

static bool can_go_below(const sql_source *source, const sql_expr *conjunct)
{
    return !tree_has_subquery(conjunct) && !tree_is_random(conjunct) &&
           !tree_needs_guard(conjunct) && tree_reads(conjunct, source) &&
           is_same_in_partition(source, conjunct);
}

static rewriter rewriter_inside(const rewriter *self)
{
    return (rewriter){.memory = self->memory,
                      .schema = self->schema,
                      .found = self->found,
                      .keeps_lists = self->keeps_lists,
                      .options = self->options,
                      .options_met = self->options_met};
}

/* Adds `condition`, which reads the outputs of `input`, to its `where` or else its `having`. */
static void add_condition(const rewriter *self, sql_query *input, sql_expr *condition)
{
    sql_expr **clause = &input->where;

    if (input->group) {
        const bool *read =
            tree_columns_read(self->memory, &(sql_exprs){&condition, 1, 1}, input->group);
        rewriter inside = rewriter_inside(self);

        for (size_t i = input->keys.count; i < input->group->columns.count; i++)
            if (read[i]) clause = &input->having;
        if (tree_has_grouping_sets(input) || !input->keys.count) clause = &input->having;
        rewrite_bind(&inside, input->group, input->keys.items);
        if (clause == &input->where) condition = rewrite_expr(&inside, condition);
    }
    *clause = *clause ? tree_logic(self->memory, SQL_AND, *clause, condition) : condition;
}

static bool computes_anew(const sql_query *input)
{
    LIST_EACH (output, input->outputs)
        if (tree_is_random(output)) return true;
    LIST_EACH (key, input->keys)
        if (tree_is_random(key)) return true;
    return false;
}

/* narrow.c passes these down without rewriting the input. */
static bool compares_plain_column(const sql_source *source, const sql_expr *conjunct)
{
    if (!tree_is_strict_comparison(conjunct)) return false;
    const sql_exprs *inputs = &source->query->left->outputs;

    LIST_EACH (side, conjunct->args)
        if (tree_is_column(side, source) && side->column < inputs->count &&
            inputs->items[side->column]->kind == SQL_COLUMN)
            return true;
    return false;
}

static void push_conditions(const rewriter *self, sql_source *source, sql_exprs *conjuncts)
{
    sql_query *query = source->query;
    rewriter inside = rewriter_inside(self);
    sql_exprs kept = {0};

    if (query->sample || query->left->limit || computes_anew(query->left)) return;
    rewrite_bind(&inside, source, query->left->outputs.items);
    LIST_EACH (conjunct, *conjuncts) {
        if (!compares_plain_column(source, conjunct) && can_go_below(source, conjunct))
            add_condition(self, query->left, rewrite_expr(&inside, conjunct));
        else
            LIST_PUSH(self->memory, kept, conjunct);
    }
    if (kept.count == conjuncts->count) return;
    *conjuncts = kept;
    inside = rewriter_inside(self);
    /* Again, so that an index can serve an `in`. */
    if (rewrite_can_repeat(self)) query->left = rewrite_query(&inside, query->left);
    query->shared = NULL;
}

/* ---- Limits ---- */

/* What the calls need beyond the rows that are wanted. */
typedef struct lookahead {
    sql_exprs rows; /* as many as the greatest of these */
    bool needs_peers;
    bool is_unbounded;
} lookahead;

static void look_to_frame_end(arena *memory, lookahead *ahead, const sql_window *window,
                              const sql_frame *frame)
{
    sql_bound_kind end = frame->end.kind;

    if (frame->unit == FRAME_ROWS && end == BOUND_FOLLOWING)
        LIST_PUSH(memory, ahead->rows, frame->end.offset);
    else if (end == BOUND_UNBOUNDED || end == BOUND_FOLLOWING)
        ahead->is_unbounded = true;
    else if (frame->unit != FRAME_ROWS && frame->peer_keys &&
             frame->peer_keys == window->keys.count)
        ahead->needs_peers = true;
    else
        ahead->is_unbounded |= frame->unit != FRAME_ROWS;
}

static lookahead lookahead_of(const sql_typing *typing, const sql_query *query)
{
    const sql_window *window = query->window;
    lookahead ahead = {0};

    LIST_EACH (call, window->calls) {
        if (call.function >= WINDOW_FIRST_VALUE) {
            look_to_frame_end(typing->memory, &ahead, window, &window->frames.items[call.frame]);
        } else if (call.function >= WINDOW_LAG) {
            sql_expr *offset =
                sql_cast(typing, call.args.items[1], PLAIN_TYPE(TYPE_BIGINT), CAST_IMPLICIT, NULL);

            if (call.function == WINDOW_LAG)
                offset = sql_operator(typing, query->at, "-", true, NULL, offset);
            LIST_PUSH(typing->memory, ahead.rows, offset);
        } else {
            ahead.is_unbounded |= call.function > WINDOW_DENSE_RANK;
        }
    }
    LIST_EACH (count, ahead.rows) ahead.is_unbounded |= !tree_is_given(typing->memory, count);
    return ahead;
}

/* The greatest of `counts` and zero, small enough for two to be added. */
static sql_expr *bounded_count(const sql_typing *typing, sql_place at, sql_exprs counts)
{
    LIST_PUSH(typing->memory, counts, sql_integer(typing->memory, 0));
    sql_expr *args[] = {sql_call(typing, at, "greatest", &counts),
                        sql_integer(typing->memory, INT64_MAX / 2)};

    return sql_call(typing, at, "least", &(sql_exprs){args, 2, 2});
}

/* Only the first `count` rows are wanted, and with `needs_ties` their ties. It is never null. */
static void limit_input(rewriter *self, sql_query *query, sql_expr *count, bool needs_ties)
{
    sql_typing typing = {.memory = self->memory, .found = self->found};
    sql_query *input = query->left;
    lookahead ahead = lookahead_of(&typing, query);

    if (query->sample || input->limit || ahead.is_unbounded || (needs_ties && ahead.rows.count))
        return;
    input->limit = bounded_count(&typing, query->at, (sql_exprs){&count, 1, 1});
    if (ahead.rows.count)
        input->limit = sql_operator(&typing, query->at, "+", false, input->limit,
                                    bounded_count(&typing, query->at, ahead.rows));
    input->with_ties = needs_ties || ahead.needs_peers;
    query->shared = NULL;
    limit_subquery(self, input);
}

void window_limit(rewriter *self, const sql_query *limited, sql_expr *count)
{
    sql_typing typing = {.memory = self->memory, .found = self->found};
    const sql_source *source = limited->from->source;
    sql_expr *args[] = {count, sql_integer(self->memory, INT64_MAX)};

    if (limited->where ||
        !tree_window_gives_order(source, limited->order.items, limited->order.count) ||
        !tree_is_given(self->memory, count))
        return;
    limit_input(self, source->query,
                sql_call(&typing, limited->at, "coalesce", &(sql_exprs){args, 2, 2}), false);
}

static void limit_by_rank(rewriter *self, const sql_source *source, const sql_expr *conjunct)
{
    sql_query *query = source->query;
    const sql_window *window = query->window;
    size_t first = query->left->columns.count;

    if (!tree_is_strict_comparison(conjunct) || conjunct->comparison == SQL_NOT_EQUAL) return;
    size_t side = conjunct->comparison == SQL_GREATER || conjunct->comparison == SQL_GREATER_EQUAL;
    sql_expr *rank = conjunct->args.items[side], *most = conjunct->args.items[1 - side];

    if (!tree_is_column(rank, source) || rank->column < first || !type_is_integer(most->type) ||
        !tree_is_given(self->memory, most))
        return;
    const sql_window_call *call = &window->calls.items[rank->column - first];
    const sql_frame *frame = &window->frames.items[call->frame];
    bool is_rank =
        call->function == WINDOW_RANK && frame->peer_keys && frame->peer_keys == window->keys.count;

    if (!frame->partition_keys && (is_rank || call->function == WINDOW_ROW_NUMBER))
        limit_input(self, query, most, is_rank);
}

void window_narrow(const rewriter *self, sql_source *source, sql_exprs *conjuncts)
{
    rewriter inside = rewriter_inside(self);

    push_conditions(self, source, conjuncts);
    LIST_EACH (conjunct, *conjuncts) limit_by_rank(&inside, source, conjunct);
}
