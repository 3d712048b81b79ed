/*
 * Splits a select that has windows into layers, from the bottom up:
 *
 * 1. The input has the select's `from`, `where` and groups. It yields the keys of all windows, the
 *    arguments of their aggregates, and the columns that anything above reads.
 * 2. For each sort, a QUERY_WINDOW adds some calls. All layers keep each column at its position.
 * 3. The select itself keeps its outputs, order and `distinct on`, which now read the top layer.
 */
#include "compiler/bind/window/window.h"

/* Each sort nests the query two levels deeper, and copies every row. */
enum { MOST_SORTS = 100 };

typedef LIST(sql_expr **) expression_slots;

/* Where the windows have expressions that read the select's rows. */
static expression_slots slots_of(arena *memory, select_windows *windows)
{
    expression_slots slots = {0};

    LIST_EACH (definition, windows->definitions) {
        for (size_t i = 0; i < definition->partition.count; i++)
            LIST_PUSH(memory, slots, &definition->partition.items[i]);
        for (size_t i = 0; i < definition->order.count; i++)
            LIST_PUSH(memory, slots, &definition->order.items[i].key);
    }
    for (size_t use = 0; use < windows->uses.count; use++) {
        sql_window_call *call = &windows->uses.items[use].call;

        for (size_t i = 0; i < call->args.count; i++)
            LIST_PUSH(memory, slots, &call->args.items[i]);
        if (call->aggregate.argument) LIST_PUSH(memory, slots, &call->aggregate.argument);
        if (call->aggregate.separator) LIST_PUSH(memory, slots, &call->aggregate.separator);
    }
    return slots;
}

static bool refuse_in_aggregate(binder *bind, const scope *in, sql_expr *input)
{
    const sql_expr *found = window_find_result(bind, in, input);

    return !found || binder_error(bind, found->at, "42803",
                                  "aggregate function calls cannot contain window function calls");
}

bool windows_lend(binder *bind, scope *in)
{
    sql_query *query = in->query;
    const sql_expr *in_having = window_find_result(bind, in, query->having);

    if (in_having)
        return binder_error(bind, in_having->at, "42P20",
                            "window functions are not allowed in HAVING");
    LIST_EACH (aggregate, query->aggregates) {
        if (!refuse_in_aggregate(bind, in, aggregate.argument) ||
            !refuse_in_aggregate(bind, in, aggregate.separator))
            return false;
        LIST_EACH (order, aggregate.order)
            if (!refuse_in_aggregate(bind, in, order.key)) return false;
    }
    expression_slots slots = slots_of(bind->memory, in->windows);

    in->windows->first_lent = query->outputs.count;
    LIST_EACH (slot, slots) LIST_PUSH(bind->memory, query->outputs, *slot);
    return true;
}

static void take_back(arena *memory, scope *in)
{
    sql_query *query = in->query;
    size_t first = in->windows->first_lent;
    expression_slots slots = slots_of(memory, in->windows);

    LIST_EACH (slot, slots) *slot = query->outputs.items[first + slot_at];
    query->outputs.count = first;
}

/* ---- The input ---- */

typedef struct layer_builder {
    binder *bind;
    select_windows *windows;
    sql_query *input;
    expression_map places; /* of the input's outputs */
    size_t *results;       /* for each use, its column */
    sql_source *reading;   /* what replace_column makes expressions read */
} layer_builder;

static size_t carry(layer_builder *self, sql_expr *value)
{
    size_t count = self->input->outputs.count;
    size_t place = expression_map_add(self->bind->memory, &self->places, value, count);
    const char *name =
        value->kind == SQL_COLUMN ? value->source->columns.items[value->column].name : "value";

    if (place == count) tree_output(self->bind->memory, self->input, name, value);
    if (value->nullable && !self->input->outputs.items[place]->nullable)
        query_set_output(self->input, place, value);
    return place;
}

static bool is_input_column(const layer_builder *self, const sql_expr *expr)
{
    const sql_query *input = self->input;

    return expr->kind == SQL_COLUMN &&
           (input->group ? expr->source == input->group
                         : input->from && tree_has_source(input->from, expr->source));
}

static sql_expr *carry_column(rewriter *pass, sql_expr *expr)
{
    if (is_input_column(pass->context, expr)) carry(pass->context, expr);
    return NULL;
}

static bool needs_column(const sql_expr *argument)
{
    return argument && argument->kind != SQL_CONSTANT;
}

static bool carry_all(layer_builder *self, sql_query *query, const window_sorts *sorts)
{
    rewriter pass = {.bind = self->bind, .visit = carry_column, .context = self};

    LIST_EACH (sort, *sorts)
        LIST_EACH (order, sort.order) carry(self, order.key);
    LIST_EACH (use, self->windows->uses) {
        rewrite_list(&pass, &use.call.args);
        if (needs_column(use.call.aggregate.argument)) carry(self, use.call.aggregate.argument);
        if (needs_column(use.call.aggregate.separator)) carry(self, use.call.aggregate.separator);
    }
    rewrite_list(&pass, &query->outputs);
    rewrite_order(&pass, &query->order);
    return !pass.stopped;
}

/* Moves all that comes before the windows out of `query`. */
static sql_query *take_input(binder *bind, sql_query *query)
{
    sql_query *input = tree_groups(bind->memory, query);

    input->having = query->having;
    *query = (sql_query){.at = query->at,
                         .columns = query->columns,
                         .outputs = query->outputs,
                         .order = query->order,
                         .distinct_on = query->distinct_on};
    return input;
}

/* ---- The layers above ---- */

static size_t place_of(const layer_builder *self, const sql_expr *carried)
{
    return expression_map_find(&self->places, carried, SIZE_MAX);
}

static sql_expr *replace_column(rewriter *pass, sql_expr *expr)
{
    const layer_builder *self = pass->context;

    if (tree_is_column(expr, self->windows->results))
        return binder_column(self->bind, self->reading, self->results[expr->column], expr->at);
    if (!is_input_column(self, expr)) return NULL;
    return binder_column(self->bind, self->reading, place_of(self, expr), expr->at);
}

static rewriter reading_from(layer_builder *self, sql_source *source)
{
    self->reading = source;
    return (rewriter){.bind = self->bind, .visit = replace_column, .context = self};
}

static sql_aggregate aggregate_over(const layer_builder *self, sql_aggregate aggregate,
                                    sql_source *rows)
{
    sql_expr **inputs[] = {&aggregate.argument, &aggregate.separator};

    for (size_t i = 0; i < COUNT_OF(inputs); i++)
        if (needs_column(*inputs[i]))
            *inputs[i] = sql_column_of(self->bind->memory, rows, place_of(self, *inputs[i]));
    return aggregate;
}

/* `(select AGGREGATE from frame)` */
static sql_expr *gathered_from_frame(const layer_builder *self, const sql_window *window,
                                     sql_aggregate aggregate, sql_column result)
{
    arena *memory = self->bind->memory;
    sql_source *rows = tree_working_rows(memory, window->frame_table, window->row->columns);
    sql_source *group =
        source_of_columns(self->bind, &(sql_columns){&result, 1, 1}, "group", self->input->at);
    sql_expr *scalar =
        tree_scalar(memory, tree_from(memory, rows), NULL, sql_column_of(memory, group, 0));

    scalar->at = scalar->query->at = self->input->at;
    scalar->query->group = group;
    LIST_PUSH(memory, scalar->query->aggregates, aggregate_over(self, aggregate, rows));
    return scalar;
}

/* What a row must pass to count in the aggregate, or NULL. */
static sql_expr *gathered_condition(arena *memory, sql_aggregate aggregate)
{
    if (aggregate.kind == AGGREGATE_ARRAY) return aggregate.filter;
    return aggregate.argument->nullable ? tree_is_not_null(memory, aggregate.argument) : NULL;
}

static bool add_call(layer_builder *self, sql_query *layer, size_t use)
{
    arena *memory = self->bind->memory;
    sql_window *window = layer->window;
    sql_window_call call = self->windows->uses.items[use].call;
    sql_column result = self->windows->results->columns.items[use];
    rewriter pass = reading_from(self, window->row);

    call.frame = window->frames.count - 1;
    rewrite_list(&pass, &call.args);
    if (call.function == WINDOW_GATHERED) {
        sql_expr *condition =
            gathered_condition(memory, aggregate_over(self, call.aggregate, window->row));

        LIST_PUSH(memory, call.args, gathered_from_frame(self, window, call.aggregate, result));
        if (condition) LIST_PUSH(memory, call.args, condition);
    }
    call.aggregate = call.function == WINDOW_SLIDING
                         ? aggregate_over(self, call.aggregate, window->row)
                         : (sql_aggregate){0};
    self->results[use] = layer->columns.count;
    LIST_PUSH(memory, window->calls, call);
    LIST_PUSH(memory, layer->columns, result);
    return !pass.stopped;
}

static bool add_frame(layer_builder *self, sql_query *layer, const window_definition *definition)
{
    sql_frame frame = window_frame_of(self->bind->memory, definition);

    if (frame.start.range || frame.end.range) {
        frame.range_column = place_of(self, definition->order.items[0].key);
        frame.nulls_first = definition->order.items[0].nulls_first;
    }
    LIST_PUSH(self->bind->memory, layer->window->frames, frame);
    LIST_EACH (use, self->windows->uses)
        if (use.over == definition && !add_call(self, layer, use_at)) return false;
    return true;
}

static sql_source *add_layer(layer_builder *self, sql_query *rows, const window_sort *sort)
{
    binder *bind = self->bind;
    sql_window *window = ARENA_MAKE(
        bind->memory, sql_window, .row = source_of_columns(bind, &rows->columns, "row", rows->at),
        .frame_table = tree_working_table(bind->memory, "frame", rows->at));
    sql_query *layer = ARENA_MAKE(bind->memory, sql_query, .kind = QUERY_WINDOW, .at = rows->at,
                                  .left = rows, .window = window);

    LIST_EACH (order, sort->order) {
        size_t column = place_of(self, order.key);

        order.key = rows->outputs.items[column];
        LIST_PUSH(bind->memory, rows->order, order);
        LIST_PUSH(bind->memory, window->keys, column);
    }
    LIST_EACH (column, rows->columns) LIST_PUSH(bind->memory, layer->columns, column);
    LIST_EACH (definition, sort->definitions)
        if (!add_frame(self, layer, definition)) return NULL;
    return source_of_query(bind, layer, "window");
}

bool windows_finish(binder *bind, scope *in)
{
    select_windows *windows = in->windows;
    sql_query *query = in->query;

    take_back(bind->memory, in);
    window_sorts sorts = window_choose_sorts(bind->memory, windows, &query->order);
    if (!sorts.count) return true;
    if (sorts.count > MOST_SORTS)
        return binder_error(bind, query->at, "54001",
                            "the windows of a select may need %d different orders at most",
                            MOST_SORTS);
    layer_builder self = {bind, windows, take_input(bind, query),
                          .results = ARENA_ARRAY(bind->memory, size_t, windows->uses.count)};
    sql_source *top = NULL;

    if (!carry_all(&self, query, &sorts)) return false;
    for (size_t i = sorts.count; i-- > 0;) {
        top = add_layer(&self, top ? tree_select_all(bind->memory, top) : self.input,
                        &sorts.items[i]);
        if (!top) return false;
    }
    rewriter pass = reading_from(&self, top);

    query->from = tree_from(bind->memory, top);
    rewrite_list(&pass, &query->outputs);
    rewrite_order(&pass, &query->order);
    return !pass.stopped;
}

bool windows_are_used(const scope *in)
{
    return in->windows && in->windows->uses.count;
}
