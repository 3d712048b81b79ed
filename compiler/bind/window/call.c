/* Calls with `over`. Each is bound as a column of a stand-in source, until windows_finish. */
#include "compiler/bind/composite.h"
#include "compiler/bind/window/window.h"

#include <string.h>

static const data_type INTEGER = {.kind = TYPE_INTEGER};

static const struct window_signature {
    const char *name;
    size_t least_args, most_args;
    type_kind result; /* 0 for the type of the first argument */
} signatures[] = {
    [WINDOW_ROW_NUMBER] = {"row_number", 0, 0, TYPE_BIGINT},
    [WINDOW_RANK] = {"rank", 0, 0, TYPE_BIGINT},
    [WINDOW_DENSE_RANK] = {"dense_rank", 0, 0, TYPE_BIGINT},
    [WINDOW_PERCENT_RANK] = {"percent_rank", 0, 0, TYPE_DOUBLE},
    [WINDOW_CUME_DIST] = {"cume_dist", 0, 0, TYPE_DOUBLE},
    [WINDOW_NTILE] = {"ntile", 1, 1, TYPE_INTEGER},
    [WINDOW_LAG] = {"lag", 1, 3, 0},
    [WINDOW_LEAD] = {"lead", 1, 3, 0},
    [WINDOW_FIRST_VALUE] = {"first_value", 1, 1, 0},
    [WINDOW_LAST_VALUE] = {"last_value", 1, 1, 0},
    [WINDOW_NTH_VALUE] = {"nth_value", 2, 2, 0},
};

static const struct window_signature *find_signature(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (strcmp(signatures[i].name, name) == 0) return &signatures[i];
    return NULL;
}

/* ---- Adding a call to its query ---- */

static sql_exprs inputs_of(binder *bind, const sql_window_call *call)
{
    sql_exprs inputs = binder_list(bind, call->aggregate.argument, call->aggregate.separator);

    tree_append(bind->memory, &inputs, &call->args);
    return inputs;
}

/* One that is random has its own draws, unless it only orders by an output. */
static bool is_repeated(binder *bind, const scope *in, const window_use *known,
                        const window_use *use)
{
    if (known->over != use->over || known->call.function != use->call.function ||
        known->call.aggregate.kind != use->call.aggregate.kind ||
        !type_equal(known->call.aggregate.type, use->call.aggregate.type))
        return false;
    sql_exprs inputs = inputs_of(bind, &use->call), known_inputs = inputs_of(bind, &known->call);

    LIST_EACH (input, inputs)
        if (!sql_expr_equal(input, known_inputs.items[input_at]) ||
            (input && tree_is_random(input) && !in->sorts))
            return false;
    return true;
}

static sql_expr *add_use(binder *bind, scope *in, const PgQuery__FuncCall *written,
                         sql_window_call call, sql_column result)
{
    sql_place at = binder_place(bind, written->location);
    select_windows *windows = in->windows;
    sql_exprs inputs = inputs_of(bind, &call);

    LIST_EACH (input, inputs) {
        const sql_expr *inner = window_find_result(bind, in, input);

        if (inner)
            return binder_error(bind, inner->at, "42P20", "window function calls cannot be nested");
    }
    window_use use = {call, window_over(bind, in, written->over)};
    if (!use.over || !binder_spend(bind, windows->uses.count)) return NULL;
    LIST_EACH (known, windows->uses)
        if (is_repeated(bind, in, &known, &use))
            return binder_column(bind, windows->results, known_at, at);
    use.over->is_used = true;
    LIST_PUSH(bind->memory, windows->uses, use);
    LIST_PUSH(bind->memory, windows->results->columns, result);
    return binder_column(bind, windows->results, windows->uses.count - 1, at);
}

static bool can_slide(sql_aggregate_kind kind)
{
    return kind == AGGREGATE_COUNT || kind == AGGREGATE_SUM || kind == AGGREGATE_AVG ||
           sql_aggregate_is_extreme(kind) || sql_aggregate_folds(kind);
}

sql_expr *window_add_aggregate(binder *bind, scope *in, const PgQuery__FuncCall *call,
                               sql_aggregate aggregate, const char *name)
{
    sql_window_call made = {can_slide(aggregate.kind) ? WINDOW_SLIDING : WINDOW_GATHERED,
                            .aggregate = aggregate};

    return add_use(bind, in, call, made,
                   (sql_column){name, aggregate.type, aggregate.kind != AGGREGATE_COUNT});
}

/* ---- The window functions proper ---- */

/* Gives lag and lead the arguments that were left out, and one type for the first and the last. */
static bool complete_shift(binder *bind, sql_place at, const char *name, sql_exprs *args)
{
    const sql_typing *typing = &bind->typing;

    if (args->count == 1) LIST_PUSH(bind->memory, *args, sql_number_literal(typing, at, "1"));
    if (args->count == 2) {
        LIST_PUSH(bind->memory, *args, sql_null(bind->memory, args->items[0]->type));
        return true;
    }
    sql_exprs values = binder_list(bind, args->items[0], args->items[2]);
    diagnostics unreported = {.memory = bind->memory};
    sql_typing trial = *typing;
    data_type type;

    trial.found = &unreported;
    if (!sql_common_type(&trial, &values, name, &type))
        return typing_no_overload(typing, at, name, args->items, args->count);
    if (!typing_unify(typing, &values, name)) return false;
    args->items[0] = values.items[0];
    args->items[2] = values.items[1];
    return true;
}

static bool type_arguments(binder *bind, sql_place at, const struct window_signature *signature,
                           sql_window_call *call)
{
    const sql_typing *typing = &bind->typing;
    sql_exprs *args = &call->args;
    size_t number = call->function == WINDOW_NTILE ? 0 : 1; /* the argument that is an integer */

    if (args->count < signature->least_args || args->count > signature->most_args ||
        (number < args->count && !sql_can_cast(args->items[number], INTEGER, CAST_IMPLICIT)))
        return typing_no_overload(typing, at, signature->name, args->items, args->count);
    if (!signature->result && args->count < 3 &&
        !(args->items[0] = sql_settle(typing, args->items[0])))
        return false;
    if (signature->most_args == 3 && !complete_shift(bind, at, signature->name, args)) return false;
    if (number >= args->count) return true;
    args->items[number] = sql_cast(typing, args->items[number], INTEGER, CAST_IMPLICIT, NULL);
    return args->items[number] != NULL;
}

static sql_expr *bind_window_function(binder *bind, scope *in, const PgQuery__FuncCall *written,
                                      const struct window_signature *signature)
{
    sql_place at = binder_place(bind, written->location);
    sql_window_call call = {.function = (sql_window_function)(signature - signatures)};

    if (written->agg_filter)
        return binder_unsupported(bind, at, "FILTER on a window function that is no aggregate");
    if (!bind_expressions(bind, in, written->args, written->n_args, &call.args) ||
        !type_arguments(bind, at, signature, &call))
        return NULL;
    sql_column result = {signature->name, PLAIN_TYPE(signature->result), call.args.count > 0};
    if (!signature->result) result.type = call.args.items[0]->type;
    return add_use(bind, in, written, call, result);
}

/* ---- Any call ---- */

bool window_takes_call(const binder *bind, const PgQuery__FuncCall *call, const char *name)
{
    return call->over ||
           (!call->agg_within_group && find_signature(name) && !native_find(bind, name) &&
            !sql_lookup_procedure(bind->schema->model, name));
}

static bool check_place(binder *bind, const scope *in, const PgQuery__FuncCall *call, sql_place at)
{
    if (in->clause || !in->query)
        return binder_error(bind, at, "42P20", "window functions are not allowed in %s",
                            in->clause ? in->clause : "this clause");
    if (call->agg_within_group) return binder_unsupported(bind, at, "WITHIN GROUP with OVER");
    if (call->agg_distinct) return binder_unsupported(bind, at, "DISTINCT in a window function");
    if (call->n_agg_order)
        return binder_unsupported(bind, at, "ORDER BY among the arguments of a window function");
    return !call->func_variadic || binder_unsupported(bind, at, "VARIADIC");
}

static bool is_plain_function(binder *bind, const char *name)
{
    return sql_is_built_in(name) || binder_returns_set(bind, name) || native_find(bind, name);
}

static void *no_window_function(binder *bind, const char *name, sql_place at)
{
    string_list known = sql_aggregate_names(bind->memory);

    if (is_plain_function(bind, name))
        return binder_error(
            bind, at, "42809",
            "OVER specified, but %s is not a window function nor an aggregate function", name);
    binder_error(bind, at, "42883", "function %s does not exist", name);
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        LIST_PUSH(bind->memory, known, signatures[i].name);
    return binder_suggest(bind, name, &known);
}

sql_expr *bind_window_call(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name)
{
    sql_place at = binder_place(bind, call->location);
    const struct window_signature *signature = find_signature(name);

    if (!call->over)
        return binder_error(bind, at, "42809", "window function %s requires an OVER clause", name);
    if (!signature && !group_is_aggregate(name)) return no_window_function(bind, name, at);
    if (!check_place(bind, in, call, at)) return NULL;
    windows_of(bind, in);
    return signature ? bind_window_function(bind, in, call, signature)
                     : bind_aggregate(bind, in, call, name);
}
