/* Calls of the schema's own C functions. */
#include "compiler/bind/composite.h"

#include <string.h>

/* This list never grows: any other built-in gives way to a C function of its name. */
static const char reserved_names[] =
    " abs ascii avg bool_and bool_or btrim ceil ceiling char_length character_length chr coalesce"
    " concat concat_ws count current_date current_timestamp date date_part date_trunc every extract"
    " floor gen_random_uuid generate_series greatest ilike least left length like like_escape"
    " localtime localtimestamp lower lpad ltrim make_date max min mod now nullif octet_length"
    " position random repeat replace reverse right round rpad rtrim sign split_part starts_with"
    " string_agg strpos substr substring sum timezone to_char transaction_timestamp translate trim"
    " trunc upper uuid_generate_v4 ";

/* A static function may be a mere helper, so it yields its name without complaint. */
void native_declare(binder *bind, sql_schema *schema)
{
    LIST_EACH (declared, schema->model->c.functions) {
        sql_function function = {.name = declared->name.text,
                                 .emission = EMIT_NATIVE,
                                 .is_random = !declared->is_pure,
                                 .native = declared};
        size_t size = strlen(function.name);

        if (!has_word(reserved_names, sql_fold(bind->memory, function.name, size), size))
            LIST_PUSH(bind->memory, schema->functions,
                      arena_copy(bind->memory, &function, sizeof function));
        else if (!declared->is_static)
            diagnose(bind->found, declared->name.at, "42710",
                     "\"%s\" is the name of a built-in SQL function", function.name)
                ->hint = "rename it, or make it static if SQL does not call it";
    }
}

const sql_function *native_find(const binder *bind, const char *name)
{
    name_search search = {.wanted = name};
    const sql_function *found = NULL;

    LIST_EACH (function, bind->schema->functions)
        if (name_search_offer(&search, function->name)) found = function;
    return search.count == 1 ? found : NULL;
}

void native_suggest(binder *bind, const char *name)
{
    string_list known = {0};

    LIST_EACH (function, bind->schema->functions) LIST_PUSH(bind->memory, known, function->name);
    binder_suggest(bind, name, &known);
}

/* C has more widths than SQL has literals, so a number may narrow within its family. */
static bool fits(const sql_expr *arg, data_type type)
{
    return sql_can_cast(arg, type, CAST_IMPLICIT) ||
           (type_is_integer(arg->type) && type_is_integer(type)) ||
           (type_is_float(arg->type) && type_is_float(type));
}

static void *refuse_arguments(binder *bind, sql_place at, const catalog_function *declared,
                              const sql_exprs *args)
{
    buffer hint = {.memory = bind->memory};

    typing_no_overload(&bind->typing, at, declared->name.text, args->items, args->count);
    buffer_printf(&hint, "the C function is %s(", declared->name.text);
    LIST_EACH (parameter, declared->parameters)
        buffer_printf(&hint, "%s%s", parameter_at ? ", " : "",
                      type_name(bind->memory, parameter.type));
    buffer_printf(&hint, ")");
    return binder_hint(bind, buffer_string(&hint));
}

sql_expr *native_call(binder *bind, sql_place at, const sql_function *function,
                      const sql_exprs *args)
{
    const catalog_function *declared = function->native;
    sql_exprs operands, passed = {0};

    if (declared->refusal) {
        binder_error(bind, at, "0A000", "SQL cannot call %s(): %s", function->name,
                     declared->refusal);
        return binder_hint(bind, "a function takes and returns bool, integers, float, double, "
                                 "tenon_text or const char *");
    }
    if (!typing_operands(&bind->typing, args, &operands)) return NULL;
    if (operands.count != declared->parameters.count)
        return refuse_arguments(bind, at, declared, &operands);
    LIST_EACH (operand, operands) {
        data_type type = declared->parameters.items[operand_at].type;

        if (!fits(operand, type)) return refuse_arguments(bind, at, declared, &operands);
        if (!typing_append(&bind->typing, &passed,
                           sql_cast(&bind->typing, operand, type, CAST_ASSIGNMENT, NULL)))
            return NULL;
    }

    sql_expr *call = typing_node(bind->memory, SQL_FUNCTION, declared->result.type, at,
                                 passed.items, passed.count);
    call->function = function;
    call->nullable |= declared->result.is_string;
    return call;
}
