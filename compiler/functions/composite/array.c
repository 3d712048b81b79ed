/* Building arrays, their subscripts, and the operators and functions that unify their operands. */
#include "compiler/functions/composite.h"
#include "compiler/functions/composite/element.h"
#include "compiler/functions/system.h"
#include "compiler/functions/typing.h"

#include <string.h>

/* ---- Constructors ---- */

sql_expr *sql_as_member(const sql_typing *typing, sql_expr *value)
{
    if (!(value = sql_settle(typing, value))) return NULL;
    return sql_cast(typing, value, sql_result_type(value), CAST_ASSIGNMENT, NULL);
}

void *sql_refuse_dimensions(const sql_typing *typing, sql_place at)
{
    return typing_error(typing, at, "0A000", "arrays of more than one dimension are not supported");
}

sql_expr *sql_array_of(const sql_typing *typing, sql_place at, const sql_exprs *elements)
{
    sql_exprs members;
    data_type type;

    if (!typing_operands(typing, elements, &members)) return NULL;
    LIST_EACH (member, members) {
        if (type_is_array(member->type)) return sql_refuse_dimensions(typing, at);
        if (!member->untyped) members.items[member_at] = sql_as_member(typing, member);
    }
    if (!typing_common_element(typing, &members, "ARRAY", &type)) return NULL;
    return sql_make_array(typing, at, type, &members);
}

/* This is how a runtime function gets a value together with its type, even if it is null. */
static sql_expr *alone(const sql_typing *typing, sql_expr *element)
{
    return sql_make_array(typing, element->at, element->type, &(sql_exprs){&element, 1, 1});
}

/* ---- any and all ---- */

static sql_expr *array_after_any(const sql_typing *typing, sql_place at, sql_expr *operand,
                                 sql_expr *array)
{
    if (!array->untyped)
        return type_is_array(array->type)
                   ? array
                   : typing_error(typing, at, "42809",
                                  "op ANY/ALL (array) requires array on right side");
    if (type_is_array(operand->type))
        return typing_error(typing, at, "42704", "could not find array type for data type %s",
                            typing_type_name(typing, operand));
    return sql_cast(typing, array, type_array_of(typing_unbounded(operand->type)), CAST_IMPLICIT,
                    NULL);
}

void *sql_refuse_quantifier(const sql_typing *typing, sql_place at)
{
    return typing_error(typing, at, "42809",
                        "op ANY/ALL (array) requires operator to yield boolean");
}

static sql_expr *negation(const sql_typing *typing, sql_expr *test)
{
    return sql_logic(typing, test->at, SQL_NOT, &(sql_exprs){&test, 1, 1});
}

/* `all` holds unless the test fails for some element. */
static sql_expr *element_test(const sql_typing *typing, sql_place at, sql_source *pair,
                              const char *name, bool all)
{
    bool is_exclusion = all && strcmp(name, "<>") == 0;
    sql_expr *test = sql_operator(typing, at, is_exclusion ? "=" : name, false,
                                  sql_column_of(typing->memory, pair, 1),
                                  sql_column_of(typing->memory, pair, 0));

    if (test && test->type.kind != TYPE_BOOLEAN) return sql_refuse_quantifier(typing, at);
    return test && all && !is_exclusion ? negation(typing, test) : test;
}

sql_expr *sql_any_element(const sql_typing *typing, sql_place at, sql_expr *operand,
                          const char *name, sql_expr *array, bool all)
{
    if (!(operand = typing_operand(typing, operand)) || !(array = typing_operand(typing, array)) ||
        !(array = array_after_any(typing, at, operand, array)) ||
        !(operand = typing_adopt(typing, operand, typing_unbounded(type_element(array->type)))))
        return NULL;
    sql_expr *any = typing_element_loop(typing, SQL_ANY_ELEMENT, array);

    any->at = at;
    any->type = PLAIN_TYPE(TYPE_BOOLEAN);
    any->nullable = true;
    LIST_PUSH(typing->memory, any->args, operand);
    LIST_PUSH(typing->memory, any->source->columns, (sql_column){"operand", operand->type, true});
    if (!typing_append(typing, &any->source->values,
                       element_test(typing, at, any->source, name, all)))
        return NULL;
    return all ? negation(typing, any) : any;
}

/* ---- Subscripts ---- */

/* A bound that is left out becomes `otherwise`, which no integer equals. */
static sql_expr *bound_of(const sql_typing *typing, sql_expr *written, int64_t otherwise)
{
    if (!written) return sql_integer(typing->memory, otherwise);
    return sql_cast(typing, written, PLAIN_TYPE(TYPE_INTEGER), CAST_ASSIGNMENT,
                    "an array subscript");
}

static bool subscript_arguments(const sql_typing *typing, sql_expr *array, sql_subscript part,
                                sql_exprs *args)
{
    if (!type_is_array(array->type))
        return typing_error(typing, array->at, "42804",
                            "cannot subscript type %s because it does not support subscripting",
                            typing_type_name(typing, array));
    return typing_append(typing, args, array) &&
           (!part.is_slice ||
            typing_append(typing, args, bound_of(typing, part.lower, INT64_MIN))) &&
           typing_append(typing, args, bound_of(typing, part.upper, INT64_MAX));
}

sql_expr *sql_array_part(const sql_typing *typing, sql_place at, sql_expr *array,
                         sql_subscript part)
{
    sql_exprs args = {0};

    if (array->type.kind == TYPE_NAME && !part.is_slice)
        return system_letter_of(typing, at, array, part.upper);
    if (!subscript_arguments(typing, array, part, &args)) return NULL;
    data_type element = type_element(array->type);

    return typing_exact_call(typing, at, part.is_slice ? "array slice" : "array element",
                             part.is_slice ? type_array_of(element) : element, args.items,
                             args.count);
}

sql_expr *sql_array_with(const sql_typing *typing, sql_place at, sql_expr *array,
                         sql_subscript part, sql_expr *value)
{
    sql_exprs args = {0};

    if (!subscript_arguments(typing, array, part, &args)) return NULL;
    value = sql_cast(typing, value, part.is_slice ? array->type : type_element(array->type),
                     CAST_ASSIGNMENT, "the value of a subscripted assignment");
    if (!value) return NULL;
    LIST_PUSH(typing->memory, args, part.is_slice ? value : alone(typing, value));
    return typing_exact_call(typing, at, part.is_slice ? "array with slice" : "array with element",
                             array->type, args.items, args.count);
}

/* ---- Functions and operators ---- */

/*
 * `parameters` has a letter for each: `a` is an array and `e` an element, all of one type. `w` is
 * such an element, passed as an array of one. `i` is an integer, and `d` an array of integers.
 */
typedef struct array_function {
    const char *name, *parameters, *called;
    bool compares;
    int result; /* its kind; 0 for that of the arrays */
} array_function;

static const array_function array_functions[] = {
    {"array_append", "aw", "array suffixed", false, 0},
    {"array_prepend", "wa", "array prefixed", false, 0},
    {"array_cat", "aa", "array concatenation", false, 0},
    {"array_remove", "ae", "array without", true, 0},
    {"array_replace", "aee", "array replaced", true, 0},
    {"array_position", "ae", "array position", true, TYPE_INTEGER},
    {"array_position", "aei", "array position from", true, TYPE_INTEGER},
    {"array_positions", "ae", "array positions", true, ARRAY_OF(TYPE_INTEGER)},
    {"array_fill", "wd", "array filled", false, 0},
    {"array_fill", "wdd", "array filled from", false, 0},
    {"@>", "aa", "array contains", true, TYPE_BOOLEAN},
    {"<@", "aa", "array is within", true, TYPE_BOOLEAN},
    {"&&", "aa", "array overlaps", true, TYPE_BOOLEAN},
};

static data_type parameter_type(char letter, data_type element)
{
    if (letter == 'i') return PLAIN_TYPE(TYPE_INTEGER);
    if (letter == 'd') return type_array_of(PLAIN_TYPE(TYPE_INTEGER));
    return letter == 'a' ? type_array_of(element) : element;
}

/* Lists what decides the type of the elements. False if `args` do not suit the parameters. */
static bool list_elements(const sql_typing *typing, const char *parameters, const sql_exprs *args,
                          sql_exprs *elements)
{
    const sql_expr *typed = NULL;

    LIST_EACH (arg, *args) {
        char letter = parameters[arg_at];

        if (letter == 'i' || letter == 'd') {
            if (!sql_can_cast(arg, parameter_type(letter, arg->type), CAST_IMPLICIT)) return false;
            continue;
        }
        if (!arg->untyped && type_is_array(arg->type) != (letter == 'a')) return false;
        if (!arg->untyped)
            arg = letter == 'a' ? typing_some_element(typing, arg) : sql_as_member(typing, arg);
        if (typed && !sql_can_cast(arg, typed->type, CAST_IMPLICIT) &&
            !sql_can_cast(typed, arg->type, CAST_IMPLICIT))
            return false;
        if (!arg->untyped) typed = arg;
        LIST_PUSH(typing->memory, *elements, arg);
    }
    return true;
}

/* `name` is how the user has written it. */
static sql_expr *call(const sql_typing *typing, sql_place at, const char *name,
                      const array_function *function, sql_exprs args)
{
    sql_exprs elements = {0}, passed = {0};
    data_type element;

    if (!list_elements(typing, function->parameters, &args, &elements))
        return typing_no_overload(typing, at, name, args.items, args.count);
    if (!typing_common_element(typing, &elements, name, &element)) return NULL;
    LIST_EACH (arg, args) {
        char letter = function->parameters[arg_at];
        sql_expr *cast =
            sql_cast(typing, arg, parameter_type(letter, element), CAST_ASSIGNMENT, NULL);

        if (!typing_append(typing, &passed, cast && letter == 'w' ? alone(typing, cast) : cast))
            return NULL;
    }
    if (function->compares && !typing_check_equality(typing, at, passed.items[0])) return NULL;
    return typing_exact_call(typing, at, function->called,
                             function->result ? PLAIN_TYPE((type_kind)function->result)
                                              : type_array_of(element),
                             passed.items, passed.count);
}

static const array_function *find_function(const char *name, size_t count)
{
    for (size_t i = 0; i < COUNT_OF(array_functions); i++)
        if (strcmp(array_functions[i].name, name) == 0 &&
            strlen(array_functions[i].parameters) == count)
            return &array_functions[i];
    return NULL;
}

sql_expr *typing_array_function(const sql_typing *typing, sql_place at, const char *name,
                                sql_exprs args)
{
    return call(typing, at, name, find_function(name, args.count), args);
}

bool typing_is_array_operator(const char *name, const sql_expr *left, const sql_expr *right)
{
    return (type_is_array(left->type) || type_is_array(right->type)) &&
           (strcmp(name, "||") == 0 || find_function(name, 2));
}

/* What has no type yet is taken for an array, as in PostgreSQL. */
static const char *concatenation(const sql_expr *left, const sql_expr *right)
{
    if (!left->untyped && !type_is_array(left->type)) return "array_prepend";
    return !right->untyped && !type_is_array(right->type) ? "array_append" : "array_cat";
}

sql_expr *typing_array_operator(const sql_typing *typing, sql_place at, const char *name,
                                sql_expr *left, sql_expr *right)
{
    sql_expr *pair[] = {left, right};
    const char *function = strcmp(name, "||") == 0 ? concatenation(left, right) : name;

    return call(typing, at, name, find_function(function, 2), (sql_exprs){pair, 2, 2});
}
