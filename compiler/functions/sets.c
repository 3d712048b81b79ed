#include "compiler/functions/sets.h"

#include "compiler/functions/composite.h"
#include "compiler/functions/json.h"
#include "compiler/functions/text.h"

#include <string.h>

/* clang-format off */
static const sql_row_function sql_row_functions[] = {
    {"json_array_elements", .columns = {{.name = "value"}}},
    {"json_array_elements_text", .columns = {{.name = "value"}}},
    {"json_each", .columns = {{"key", TYPE_TEXT}, {"value", TYPE_JSON}}},
    {"json_each_text", .columns = {{"key", TYPE_TEXT}, {"value", TYPE_TEXT}}},
    {"json_to_record", .takes_definition = true},
    {"json_to_recordset", .takes_definition = true},
    {"jsonb_array_elements", .columns = {{.name = "value"}}},
    {"jsonb_array_elements_text", .columns = {{.name = "value"}}},
    {"jsonb_each", .columns = {{"key", TYPE_TEXT}, {"value", TYPE_JSONB}}},
    {"jsonb_each_text", .columns = {{"key", TYPE_TEXT}, {"value", TYPE_TEXT}}},
    {"jsonb_to_record", .takes_definition = true},
    {"jsonb_to_recordset", .takes_definition = true},
    {"regexp_matches", .columns = {{"regexp_matches", ARRAY_OF(TYPE_TEXT)}}},
    {.name = NULL},
};

static const sql_collector sql_collectors[] = {
    {.name = "array_agg", .count = 1}, /* the array is its result */
    {"mode", 1, .within_group = true, .skips_nulls = true},
    {"percentile_disc", 1, .within_group = true, .skips_nulls = true},
    {"percentile_cont", 1, .within_group = true, .skips_nulls = true, .takes_doubles = true},
    {.name = "json_agg", .count = 1},
    {.name = "json_object_agg", .count = 2},
    {.name = "jsonb_agg", .count = 1},
    {.name = "jsonb_object_agg", .count = 2},
    {.name = NULL},
};
/* clang-format on */

static const char set_prefix[] = "setof ", series_name[] = "setof series of steps";
static const char time_series_name[] = "setof series of times";

const sql_row_function *sql_find_row_function(const char *name)
{
    for (const sql_row_function *function = sql_row_functions; function->name; function++)
        if (strcmp(function->name, name) == 0) return function;
    return NULL;
}

const sql_collector *sql_find_collector(const char *name)
{
    for (const sql_collector *collector = sql_collectors; collector->name; collector++)
        if (strcmp(collector->name, name) == 0) return collector;
    return NULL;
}

/* ---- Set-returning functions ---- */

bool sql_returns_set(const char *name)
{
    size_t skipped = strlen(set_prefix);

    if (strcmp(name, "unnest") == 0 || strcmp(name, "generate_series") == 0) return true;
    for (const sql_function *function = sql_functions; function->name; function++)
        if (*function->name == *set_prefix && strncmp(function->name, set_prefix, skipped) == 0 &&
            strcmp(function->name + skipped, name) == 0)
            return true;
    return false;
}

static data_type declared_rows(const sql_typing *typing, const sql_row_function *function)
{
    type_fields *fields = ARENA_NEW(typing->memory, type_fields);

    for (size_t i = 0; i < SQL_MOST_DECLARED_COLUMNS && function->columns[i].name; i++)
        LIST_PUSH(typing->memory, fields->list,
                  (type_field){function->columns[i].name,
                               PLAIN_TYPE((type_kind)function->columns[i].kind)});
    return (data_type){.kind = ARRAY_OF(TYPE_RECORD), .fields = fields};
}

static sql_expr *unnested(const sql_typing *typing, sql_place at, const sql_exprs *args)
{
    if (args->count == 1 && args->items[0]->untyped) {
        typing_error(typing, at, "42725", "function unnest(unknown) is not unique");
        return typing_hint(typing, "cast the argument to a type of array");
    }
    if (args->count == 1 && type_is_array(args->items[0]->type)) return args->items[0];
    return typing_no_overload(typing, at, "unnest", args->items, args->count);
}

sql_expr *sql_set_call(const sql_typing *typing, sql_place at, const char *name,
                       const sql_exprs *args)
{
    const sql_row_function *declared = sql_find_row_function(name);
    sql_exprs operands;

    if (!typing_operands(typing, args, &operands)) return NULL;
    if (strcmp(name, "unnest") == 0) return unnested(typing, at, &operands);
    operands = text_with_defaults(typing, at, name, operands);
    const char *row_name = arena_format(typing->memory, "%s%s", set_prefix, name);
    if (strstr(name, "_populate_recordset")) return json_populate(typing, at, row_name, operands);
    sql_expr *rows = typing_overload(typing, at, row_name, operands.items, operands.count);

    if (rows && declared && declared->columns[0].kind) rows->type = declared_rows(typing, declared);
    return rows;
}

sql_expr *sql_series(const sql_typing *typing, sql_place at, data_type type, const sql_exprs *args)
{
    sql_expr *passed[] = {args->items[0], args->items[1], args->items[2],
                          sql_integer(typing->memory, type.kind)};

    return typing_exact_call(typing, at,
                             passed[2]->type.kind == TYPE_INTERVAL ? time_series_name : series_name,
                             type_array_of(type), passed, COUNT_OF(passed));
}

bool sql_is_series(const sql_expr *array)
{
    return array->kind == SQL_FUNCTION && !array->function->native &&
           (strcmp(array->function->name, series_name) == 0 ||
            strcmp(array->function->name, time_series_name) == 0);
}

/* ---- Collectors ---- */

static bool is_array_agg(const sql_collector *collector)
{
    return collector == sql_collectors;
}

static bool takes_arguments(const sql_collector *collector, const sql_exprs *args)
{
    if (args->count != collector->count) return false;
    LIST_EACH (arg, *args)
        if (collector->kinds[arg_at] &&
            !sql_can_cast(arg, PLAIN_TYPE((type_kind)collector->kinds[arg_at]), CAST_IMPLICIT))
            return false;
    return true;
}

sql_expr *sql_collected_value(const sql_typing *typing, sql_place at,
                              const sql_collector *collector, sql_exprs *args)
{
    static const char *const unnamed[SQL_MOST_COLLECTED] = {"", ""};

    if (!takes_arguments(collector, args))
        return typing_no_overload(typing, at, collector->name, args->items, args->count);
    LIST_EACH (arg, *args) {
        type_kind kind = (type_kind)collector->kinds[arg_at];

        if (collector->takes_doubles && (arg->untyped || type_is_number(arg->type)))
            kind = TYPE_DOUBLE;
        args->items[arg_at] = kind ? sql_cast(typing, arg, PLAIN_TYPE(kind), CAST_IMPLICIT, NULL)
                                   : sql_as_member(typing, arg);
        if (!args->items[arg_at]) return NULL;
    }
    if (args->count == 1 && !type_is_array(args->items[0]->type)) return args->items[0];
    if (is_array_agg(collector) || collector->within_group)
        return sql_refuse_dimensions(typing, at);
    return sql_make_record(typing, at, args, unnamed);
}

sql_expr *sql_collector_call(const sql_typing *typing, sql_place at, const sql_collector *collector,
                             const sql_exprs *args)
{
    sql_exprs operands;

    if (is_array_agg(collector)) return args->items[0];
    if (!typing_operands(typing, args, &operands)) return NULL;
    return typing_overload(typing, at,
                           arena_format(typing->memory, "aggregate %s", collector->name),
                           operands.items, operands.count);
}
