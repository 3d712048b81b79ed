/*
 * Functions in `from`. Each call becomes an array, of one element unless the function returns a
 * set, and one SOURCE_UNNEST reads them all. If some are of records, a subquery around it takes
 * those apart.
 */
#include "compiler/bind/routine.h"
#include "compiler/bind/system.h"
#include "compiler/functions/moment.h"

#include <string.h>

/* ---- Calls that return sets ---- */

bool binder_returns_set(const binder *bind, const char *name)
{
    return (sql_returns_set(name) && !native_find(bind, name)) || system_returns_set(bind, name);
}

static bool is_integer_series(const sql_exprs *args, data_type *type)
{
    *type = PLAIN_TYPE(TYPE_INTEGER);
    LIST_EACH (arg, *args) {
        if (!arg->untyped && !type_is_integer(arg->type)) return false;
        if (arg->type.kind == TYPE_BIGINT) type->kind = TYPE_BIGINT;
    }
    return true;
}

/* Dates count as instants, as in PostgreSQL. */
static data_type time_series_type(const sql_exprs *args)
{
    type_kind start = args->items[0]->type.kind, stop = args->items[1]->type.kind;
    bool has_zone = start == TYPE_TIMESTAMPTZ || stop == TYPE_TIMESTAMPTZ ||
                    (start != TYPE_TIMESTAMP && stop != TYPE_TIMESTAMP);

    return (data_type){.kind = has_zone ? TYPE_TIMESTAMPTZ : TYPE_TIMESTAMP};
}

/* Integers and times are counted by generated code. The rest are in the table. */
static sql_expr *series_of(binder *bind, sql_place at, sql_exprs args)
{
    sql_exprs values = {0};
    data_type type;

    if (args.count != 2 && args.count != 3)
        return binder_error(bind, at, "42883", "generate_series takes two or three arguments");
    bool of_times = args.count == 3 &&
                    (type_has_date(args.items[0]->type) || type_has_date(args.items[1]->type));
    if (of_times)
        type = time_series_type(&args);
    else if (!is_integer_series(&args, &type))
        return sql_set_call(&bind->typing, at, "generate_series", &args);
    if (args.count == 2) LIST_PUSH(bind->memory, args, sql_number_literal(&bind->typing, at, "1"));
    LIST_EACH (arg, args) {
        sql_expr *value = of_times && arg_at == 2
                              ? moment_series_step(&bind->typing, arg, type)
                              : sql_cast(&bind->typing, arg, type, CAST_IMPLICIT, NULL);
        if (!typing_append(&bind->typing, &values, value)) return NULL;
    }
    return sql_series(&bind->typing, at, type, &values);
}

static void *needs_definition(binder *bind, sql_place at)
{
    binder_error(bind, at, "42601",
                 "a column definition list is required for functions returning \"record\"");
    return binder_hint(bind, "call it in FROM, and follow it with AS t(a integer, b text)");
}

sql_expr *bind_set_call(binder *bind, scope *in, const PgQuery__FuncCall *call, const char *name)
{
    sql_place at = binder_place(bind, call->location);
    const sql_row_function *declared = sql_find_row_function(name);
    sql_exprs args = {0};

    if (declared && declared->takes_definition) return needs_definition(bind, at);
    if (!bind_expressions(bind, in, call->args, call->n_args, &args)) return NULL;
    if (system_returns_set(bind, name)) return system_call(bind, at, name, &args);
    if (strcmp(name, "generate_series") == 0) return series_of(bind, at, args);
    return sql_set_call(&bind->typing, at, name, &args);
}

sql_expr *unnest_add(binder *bind, sql_source *unnest, const char *name, sql_expr *array)
{
    LIST_PUSH(bind->memory, unnest->values, array);
    LIST_PUSH(bind->memory, unnest->columns, (sql_column){name, type_element(array->type), true});
    return binder_column(bind, unnest, unnest->columns.count - 1, array->at);
}

void unnest_simplify(sql_source *unnest)
{
    if (unnest->columns.count != 1 || !sql_is_series(unnest->values.items[0])) return;
    unnest->kind = SOURCE_SERIES;
    unnest->values = unnest->values.items[0]->args;
    unnest->values.count = unnest->values.capacity = 3;
    unnest->columns.items[0].nullable = false;
}

/* ---- The calls of one item ---- */

typedef struct function_item {
    binder *bind;
    scope arguments;
    const char *alias; /* which also names the column of a lone function; or NULL */
    sql_source *unnest;
    sql_query *rows; /* its columns, with the fields of records in their place */
    bool has_records;
} function_item;

/* A column definition list, as a record of nulls. */
static sql_expr *bind_definition(binder *bind, sql_place at, parse_node *const *nodes, size_t count)
{
    type_fields *fields = ARENA_NEW(bind->memory, type_fields);
    string_map seen = {0};

    for (size_t i = 0; i < count; i++) {
        const char *name = nodes[i]->column_def->colname;

        if ((*map_add(bind->memory, &seen, name))++)
            return binder_error(bind, at, "42701", "column name \"%s\" specified more than once",
                                name);
        const sql_expr *null = bind_null_of_type(bind, nodes[i]->column_def->type_name);

        if (!null) return NULL;
        LIST_PUSH(bind->memory, fields->list, (type_field){name, null->type});
    }
    return sql_record_of_nulls(&bind->typing, at, fields);
}

/* The record's fields, with the names and types of `defined` unless that is NULL. */
static bool add_fields(function_item *item, sql_expr *record, const sql_expr *defined)
{
    binder *bind = item->bind;
    const type_fields *own = record->type.fields, *shown = defined ? defined->type.fields : own;

    if (!shown) return needs_definition(bind, record->at);
    if (own && own->list.count != shown->list.count)
        return binder_error(bind, record->at, "42804",
                            "the function's rows have %zu columns, but %zu are defined",
                            own->list.count, shown->list.count);
    item->has_records = true;
    LIST_EACH (column, shown->list) {
        sql_expr *field = sql_field(&bind->typing, record->at, record, column_at,
                                    own ? own->list.items[column_at].type : column.type);

        if (!(field = binder_assign(bind, field, &(sql_column){column.name, column.type, true})))
            return false;
        tree_output(bind->memory, item->rows, column.name, field);
    }
    return true;
}

static bool add_array(function_item *item, const char *name, sql_expr *array,
                      const sql_expr *defined)
{
    binder *bind = item->bind;
    const sql_row_function *declared = sql_find_row_function(name);

    if (!array) return false;
    if (item->alias) name = item->alias;
    if (declared && declared->columns[0].name) name = declared->columns[0].name;
    sql_expr *element = unnest_add(bind, item->unnest, name, array);

    if (defined && (element->type.kind != TYPE_RECORD || (declared && !declared->takes_definition)))
        return binder_error(bind, defined->at, "42601",
                            "a column definition list is only allowed for functions returning "
                            "\"record\"");
    if (element->type.kind == TYPE_RECORD) return add_fields(item, element, defined);
    tree_output(bind->memory, item->rows, name, element);
    return true;
}

/* The result of a function that returns one value. An array cannot be an element by itself. */
static sql_expr *one_row(function_item *item, const char *name, sql_expr *value)
{
    const sql_typing *typing = &item->bind->typing;
    const char *column = item->alias ? item->alias : name;

    if (value && type_is_array(value->type))
        value = sql_make_record(typing, value->at, &(sql_exprs){&value, 1, 1}, &column);
    return value ? sql_array_of(typing, value->at, &(sql_exprs){&value, 1, 1}) : NULL;
}

static sql_expr *call_with_definition(function_item *item, const PgQuery__FuncCall *call,
                                      const char *name, sql_expr *defined)
{
    binder *bind = item->bind;
    sql_place at = binder_place(bind, call->location);
    sql_exprs args = {0};

    if (!defined) return needs_definition(bind, at);
    if (!bind_expressions(bind, &item->arguments, call->args, call->n_args, &args)) return NULL;
    LIST_PUSH(bind->memory, args, defined);
    if (sql_returns_set(name)) return sql_set_call(&bind->typing, at, name, &args);
    return one_row(item, name, sql_call(&bind->typing, at, name, &args));
}

/* `unnest(a, b)` is short for `rows from (unnest(a), unnest(b))`. */
static bool add_unnested(function_item *item, const PgQuery__FuncCall *call)
{
    PgQuery__FuncCall one = *call;

    item->alias = NULL;
    for (one.n_args = 1; one.args < call->args + call->n_args; one.args++)
        if (!add_array(item, "unnest", bind_set_call(item->bind, &item->arguments, &one, "unnest"),
                       NULL))
            return false;
    return true;
}

/* A lone output parameter names its column, whatever the alias is. */
static bool add_routine(function_item *item, const char *name, sql_expr *value,
                        const sql_routine *routine, const sql_expr *defined)
{
    if (!value) return false;
    if (routine_column_name(routine)) item->alias = routine_column_name(routine);
    if (sql_wraps_rows(routine) && item->alias) {
        sql_column only = {item->alias, routine->result, true};

        value->type =
            type_array_of(routine_row_type(item->bind->memory, &(sql_columns){&only, 1, 1}));
    }
    return add_array(item, name,
                     routine->declared->returns_set ? value : one_row(item, name, value), defined);
}

static bool add_function(function_item *item, const parse_node *node, const char *name,
                         sql_expr *defined)
{
    binder *bind = item->bind;
    const PgQuery__FuncCall *call = NODE_IS(node, FUNC_CALL) ? node->func_call : NULL;
    const sql_row_function *declared = sql_find_row_function(name);
    bool is_built_in = call && !native_find(bind, name);
    bool is_set = is_built_in && binder_returns_set(bind, name);

    if (is_set && !call_is_plain(bind, call)) return false;
    if (is_set && call->n_args > 1 && !defined && strcmp(name, "unnest") == 0)
        return add_unnested(item, call);
    sql_expr *array = is_built_in && declared && declared->takes_definition
                          ? call_with_definition(item, call, name, defined)
                      : is_set ? bind_set_call(bind, &item->arguments, call, name)
                               : one_row(item, name, bind_expression(bind, &item->arguments, node));
    return add_array(item, name, array, defined);
}

/* `pair` is a call and its column definition list, which in `node` may follow the alias instead. */
static bool add_listed(function_item *item, const PgQuery__RangeFunction *node,
                       const PgQuery__List *pair)
{
    binder *bind = item->bind;
    const parse_node *function = pair->items[0], *own = pair->items[1];
    sql_place at = binder_place_of(bind, function);
    bool has_own = NODE_IS(own, LIST);
    sql_expr *defined = NULL;

    if (node->n_coldeflist && (has_own || node->n_functions > 1 || node->ordinality)) {
        binder_error(bind, at, "42601", "a column definition list cannot follow this item");
        return binder_hint(bind, "put one after each function, inside ROWS FROM()");
    }
    if ((has_own || node->n_coldeflist) &&
        !(defined = has_own ? bind_definition(bind, at, own->list->items, own->list->n_items)
                            : bind_definition(bind, at, node->coldeflist, node->n_coldeflist)))
        return false;
    const sql_routine *routine;
    sql_expr *value;

    if (NODE_IS(function, FUNC_CALL) &&
        routine_takes_call(bind, &item->arguments, function->func_call, defined, &value, &routine))
        return add_routine(item, output_name(bind, NULL, function), value, routine, defined);
    if (NODE_IS(function, FUNC_CALL) && !binder_plain_name(bind, at, function->func_call->funcname,
                                                           function->func_call->n_funcname))
        return false;
    return add_function(item, function, output_name(bind, NULL, function), defined);
}

sql_source *bind_function_source(binder *bind, scope *in, const PgQuery__RangeFunction *node)
{
    const parse_node *first = node->functions[0]->list->items[0];
    sql_place at = binder_place_of(bind, first);
    const char *alias = node->alias ? node->alias->aliasname : output_name(bind, NULL, first);
    function_item item = {bind,
                          {.outer = in->lateral, .clause = "functions in FROM"},
                          node->alias && node->n_functions == 1 ? alias : NULL,
                          binder_source(bind, SOURCE_UNNEST, alias, at),
                          query_create(bind, at),
                          false};

    for (size_t i = 0; i < node->n_functions; i++)
        if (!add_listed(&item, node, node->functions[i]->list)) return NULL;
    if (node->ordinality) {
        LIST_PUSH(bind->memory, item.unnest->columns,
                  (sql_column){"ordinality", PLAIN_TYPE(TYPE_BIGINT), false});
        tree_output(bind->memory, item.rows, "ordinality",
                    binder_column(bind, item.unnest, item.unnest->values.count, at));
    }
    unnest_simplify(item.unnest);
    item.rows->from = tree_from(bind->memory, item.unnest);
    sql_source *source = item.has_records ? source_of_query(bind, item.rows, alias) : item.unnest;

    source->is_value = source->columns.count == 1 &&
                       (!item.has_records || type_is_array(source->columns.items[0].type));
    return source;
}

bool source_is_function(const sql_source *source)
{
    const sql_from *from = source->query ? source->query->from : NULL;

    return (from && from->source ? from->source : source)->kind == SOURCE_UNNEST;
}
