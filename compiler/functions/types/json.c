/* The rules for json and jsonb that a row of tenon/functions/json.h cannot state. */
#include "compiler/functions/json.h"

#include "compiler/functions/composite.h"

#include <string.h>

static bool is_jsonb(const sql_expr *expr)
{
    return expr->type.kind == TYPE_JSONB;
}

/* ---- Casts ---- */

bool json_converts(data_type from, data_type to, sql_cast_context context)
{
    if (type_is_json(from) && type_is_json(to)) return context != CAST_IMPLICIT;
    return context == CAST_EXPLICIT && json_is_unwrapped(from, to);
}

bool json_is_unwrapped(data_type from, data_type to)
{
    return from.kind == TYPE_JSONB && (type_is_number(to) || to.kind == TYPE_BOOLEAN);
}

/* A number is held as its text. An integer is read as a decimal first, since the cast rounds. */
sql_expr *json_unwrap(const sql_typing *typing, sql_expr *jsonb, data_type type)
{
    if (type.kind == TYPE_BOOLEAN)
        return typing_overload(typing, jsonb->at, "jsonb as boolean", &jsonb, 1);
    sql_expr *number = typing_overload(typing, jsonb->at, "jsonb as number", &jsonb, 1);

    if (type_is_integer(type))
        number =
            sql_cast(typing, number, typing_decimal(CATALOG_MAX_DIGITS, 0), CAST_EXPLICIT, NULL);
    return sql_cast(typing, number, type, CAST_EXPLICIT, NULL);
}

/* ---- Operators and functions ---- */

bool json_is_concatenation(const sql_expr *left, const sql_expr *right)
{
    return (is_jsonb(left) && (is_jsonb(right) || right->untyped)) ||
           (left->untyped && is_jsonb(right));
}

sql_expr *json_extract_path(const sql_typing *typing, sql_place at, const char *name,
                            sql_exprs args)
{
    data_type type = PLAIN_TYPE(strncmp(name, "jsonb", strlen("jsonb")) ? TYPE_JSON : TYPE_JSONB);
    data_type text = PLAIN_TYPE(TYPE_TEXT);
    sql_exprs steps = {args.items + 1, args.count - 1, args.count - 1};

    LIST_EACH (arg, args)
        if (!sql_can_cast(arg, arg_at ? text : type, CAST_IMPLICIT))
            return typing_no_overload(typing, at, name, args.items, args.count);
    sql_expr *operands[] = {sql_cast(typing, args.items[0], type, CAST_IMPLICIT, NULL),
                            sql_make_array(typing, at, text, &steps)};
    return typing_overload(typing, at, strstr(name, "_text") ? "#>>" : "#>", operands, 2);
}

sql_expr *json_populate(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    if (args.count != 2 || args.items[0]->type.kind != TYPE_RECORD || !args.items[0]->type.fields)
        return typing_no_overload(typing, at, name, args.items, args.count);
    const type_fields *fields = args.items[0]->type.fields;
    sql_expr *passed[] = {args.items[0], args.items[1], sql_record_of_nulls(typing, at, fields)};
    sql_expr *call = typing_overload(typing, at, name, passed, COUNT_OF(passed));

    if (call) call->type.fields = fields;
    return call;
}

/* ---- Subscripts ---- */

static sql_expr *path_of(const sql_typing *typing, sql_place at, const sql_exprs *subscripts)
{
    data_type text = PLAIN_TYPE(TYPE_TEXT);
    sql_exprs steps = {0};

    LIST_EACH (subscript, *subscripts) {
        if (!sql_can_cast(subscript, text, CAST_IMPLICIT) &&
            !sql_can_cast(subscript, PLAIN_TYPE(TYPE_INTEGER), CAST_IMPLICIT))
            return typing_error(typing, subscript->at, "42804",
                                "a subscript of jsonb must be an integer or text, not type %s",
                                typing_type_name(typing, subscript));
        if (!typing_append(typing, &steps, sql_cast(typing, subscript, text, CAST_EXPLICIT, NULL)))
            return NULL;
    }
    return sql_make_array(typing, at, text, &steps);
}

sql_expr *json_subscript(const sql_typing *typing, sql_place at, sql_expr *jsonb,
                         const sql_exprs *subscripts)
{
    return typing_overload(typing, at, "#>", (sql_expr *[]){jsonb, path_of(typing, at, subscripts)},
                           2);
}

sql_expr *json_assign_subscript(const sql_typing *typing, sql_place at, sql_expr *jsonb,
                                const sql_exprs *subscripts, sql_expr *value)
{
    sql_expr *path = path_of(typing, at, subscripts);

    if (!path) return NULL;
    sql_expr *args[] = {jsonb, path,
                        sql_cast(typing, value, jsonb->type, CAST_ASSIGNMENT, "the assigned part"),
                        sql_boolean(typing->memory, type_is_integer(subscripts->items[0]->type))};
    return typing_overload(typing, at, "jsonb with part", args, COUNT_OF(args));
}
