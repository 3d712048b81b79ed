/* Calls of the functions in the table. */
#include "compiler/functions/function.h"
#include "compiler/emit/expression/parts.h"
#include "compiler/functions/table.h"
#include "compiler/functions/tree.h"

#include <string.h>

/* What the local for a call's result is called. */
static const char *result_name(const sql_expr *call)
{
    const char *name = call->function->name;
    switch (*name) {
    case '+': return "sum";
    case '-': return call->args.count == 1 ? "negated" : "difference";
    case '*': return "product";
    case '/': return "quotient";
    case '%': return "rest";
    case '|': return name[1] ? "joined" : "bits";
    case '&':
    case '#':
    case '~': return "bits";
    default: return call->function->unit ? call->function->unit : name;
    }
}

static const char *placeholder(evaluator *eval, const sql_expr *call, const c_value *args,
                               const char *mark)
{
    if (mark[1] == 'k') return c_kind(call->type);
    if (mark[1] == 's' && type_is_numeric(call->type)) return "TENON_OWN_SCALE";
    if (mark[1] == 's') return text(eval, "%d", call->type.scale);

    int at = mark[1] - '0';
    data_type type = call->args.items[at]->type;
    if (*mark == '$') return args[at].value;
    if (*mark == '#') return expression_wide(eval, args[at], 0);
    return text(eval, "%d", *mark == '@' ? type.scale : type.precision);
}

static const char *expand(evaluator *eval, const sql_expr *call, const c_value *args,
                          const char *pattern)
{
    buffer code = {.memory = eval->memory};
    for (const char *at = pattern;; at += 2) {
        size_t plain = strcspn(at, "$#@%");
        buffer_append(&code, at, plain);
        at += plain;
        if (!*at) return buffer_string(&code);
        buffer_printf(&code, "%s", placeholder(eval, call, args, at));
    }
}

/* Code that C computes in place. One constant operand may settle it, as in `x & 0`. */
static c_value in_place(evaluator *eval, const sql_expr *call, const c_value *args,
                        const char *null, const char *code)
{
    c_value value = {code, null, call->type, FORM_COMPUTED, NULL};

    for (size_t at = 0; at < call->args.count; at++)
        if (args[at].form < FORM_COMPUTED) value.form = FORM_FOLDABLE;
    if (value.form == FORM_FOLDABLE && call->type.kind == TYPE_BOOLEAN)
        value.value = expression_foldable(eval, code);
    return expression_keep(eval, result_name(call), value);
}

static c_value from_code(evaluator *eval, const sql_expr *call, const c_value *args,
                         const char *null)
{
    const char *pattern = call->function->code, *name = result_name(call);
    size_t open = strcspn(pattern, "("), close = strlen(pattern) - 1;

    if (open == 0 && pattern[close] == ')')
        return in_place(eval, call, args, null, expand(eval, call, args, pattern));
    if (!strstr(pattern, "(conn, ") && !call->function->is_random)
        return expression_local(eval, name, call->type, null, expand(eval, call, args, pattern));

    bool narrows = call->function->result >= RESULT_TOTAL && call->type.kind != TYPE_NUMERIC &&
                   !type_is_wide(call->type);
    c_value result = expression_checked(
        eval, name, narrows ? expression_wide_type(call->type.scale) : call->type, null,
        arena_string(eval->memory, pattern, open), "%s",
        expand(eval, call, args, arena_string(eval->memory, pattern + open + 1, close - open - 1)));
    return narrows ? c_variable(expression_narrow(eval, result, 0), null, call->type) : result;
}

/* A call of the schema's own C, through its adapter. */
static c_value call_native(evaluator *eval, const sql_expr *call, const c_value *args,
                           const char *null)
{
    const catalog_function *function = call->function->native;
    buffer code = {.memory = eval->memory};

    map_add(eval->memory, eval->natives, function->name.text);
    for (size_t i = 0; i < call->args.count; i++) buffer_printf(&code, ", %s", args[i].value);
    LIST_EACH (parameter, function->parameters) eval->temporaries += parameter.is_string;
    c_value result = expression_checked(eval, function->name.text, call->type, null,
                                        text(eval, NATIVE_ADAPTER, function->name.text), "conn%s",
                                        buffer_string(&code));
    if (!function->result.is_string) return result;

    const char *absent = expression_not(eval, text(eval, "%s.data", result.value));
    result.null = expression_local(eval, "is_null", PLAIN_TYPE(TYPE_BOOLEAN), NULL,
                                   expression_either_null(eval, null, absent))
                      .value;
    line(eval->out, "if (%s) %s = %s;", result.null, result.value, c_type_of(call->type)->zero);
    return result;
}

/* A result of fewer than 38 digits has room for whatever its operands hold, and needs no check. */
static c_value add_decimals(evaluator *eval, const sql_expr *call, const c_value *args,
                            const char *null)
{
    c_value a = args[0], b = args[1];
    data_type type = call->type;
    bool subtracts = call->function->emission == EMIT_DECIMAL_SUBTRACT;
    int a_shift = type.scale - a.type.scale, b_shift = type.scale - b.type.scale;
    if (!type_is_wide(type)) {
        const char *code = text(eval, "((int64_t)%s %c %s)", expression_narrow(eval, a, a_shift),
                                subtracts ? '-' : '+', expression_narrow(eval, b, b_shift));
        return in_place(eval, call, args, null, code);
    }

    bool checked = type.precision == CATALOG_MAX_DIGITS;
    const char *left = expression_wide(eval, a, checked ? 0 : a_shift);
    const char *right = expression_wide(eval, b, checked ? 0 : b_shift);
    if (subtracts) right = text(eval, "tenon_wide_negate(%s)", right);
    if (!checked)
        return expression_local(eval, result_name(call), type, null,
                                text(eval, "tenon_wide_sum(%s, %s)", left, right));
    return expression_checked(eval, result_name(call), type, null, "tenon_wide_add",
                              "conn, %s, %d, %s, %d", b_shift ? right : left, a_shift + b_shift,
                              b_shift ? left : right, type.scale);
}

static c_value multiply_decimals(evaluator *eval, const sql_expr *call, const c_value *args,
                                 const char *null)
{
    c_value a = args[0], b = args[1];
    data_type type = call->type;

    if (!type_is_wide(type))
        return in_place(eval, call, args, null, text(eval, "((int64_t)%s * %s)", a.value, b.value));
    if (!type_is_wide(a.type) && !type_is_wide(b.type))
        return expression_local(eval, "product", type, null,
                                text(eval, "tenon_wide_product(%s, %s)", a.value, b.value));
    return expression_checked(eval, "product", type, null, "tenon_wide_multiply",
                              "conn, %s, %s, %d", expression_wide(eval, a, 0),
                              expression_wide(eval, b, 0), type.scale);
}

static c_value extreme(evaluator *eval, const sql_expr *call, const c_value *args)
{
    sql_comparison beats = call->function->emission == EMIT_GREATEST ? SQL_GREATER : SQL_LESS;
    bool starts_null = call->nullable || args[0].null;
    c_value best = emit_declare(eval, call->function->name, call->type, starts_null);

    emit_assign(eval, best, args[0]);
    for (size_t at = 1; at < call->args.count; at++) {
        const char *better = c_compare(eval, args[at], beats, best);
        if (best.null) better = expression_logic(eval, best.null, "||", better);
        open_block(eval->out, "if (%s)", expression_unless_null(eval, args[at].null, better));
        emit_assign(eval, best, (c_value){.value = args[at].value});
        close_block(eval->out);
    }
    if (!call->nullable) best.null = NULL;
    return best;
}

static c_value null_if(evaluator *eval, c_value value, c_value unwanted)
{
    const char *null = expression_equal(eval, value, unwanted);
    if (value.null) null = expression_logic(eval, value.null, "||", null);
    value.null = expression_local(eval, "is_null", PLAIN_TYPE(TYPE_BOOLEAN), NULL, null).value;
    return value;
}

/* A loop that fills an array need not settle it for a function that can read it loose. */
static const sql_expr *argument_of(const sql_expr *call, size_t at)
{
    const sql_expr *argument = call->args.items[at];

    return call->function->reads_loose && sql_calls_built_in(argument, "array settled")
               ? argument->args.items[0]
               : argument;
}

c_value expression_function(evaluator *eval, const sql_expr *call)
{
    sql_emission emission = call->function->emission;
    c_value *args = ARENA_ARRAY(eval->memory, c_value, call->args.count + 1);
    for (size_t at = 0; at < call->args.count; at++)
        args[at] = emit_value(eval, argument_of(call, at));
    if (emission == EMIT_GREATEST || emission == EMIT_LEAST) return extreme(eval, call, args);
    if (emission == EMIT_NULLIF) return null_if(eval, args[0], args[1]);
    if (emission == EMIT_ARRAY) return expression_array(eval, call, args);
    if (emission == EMIT_RECORD) return expression_record(eval, call, args);

    c_value field;
    if (emission == EMIT_CALL && expression_opened_field(eval, call, args[0], &field)) return field;

    const char *null = NULL;
    for (size_t at = 0; at < call->args.count && !call->function->takes_nulls; at++)
        null = expression_either_null(eval, null, args[at].null);
    if (call->function->routine) return eval->call(eval, call, args, null);
    if (emission == EMIT_NATIVE) return call_native(eval, call, args, null);
    if (emission == EMIT_CALL) return expression_call(eval, call, args, null);
    if (emission == EMIT_CODE) {
        size_t temporaries = eval->temporaries;
        c_value result = from_code(eval, call, args, null);

        if (call->function->slices) eval->temporaries = temporaries;
        return result;
    }
    if (emission == EMIT_DECIMAL_MULTIPLY) return multiply_decimals(eval, call, args, null);
    return add_decimals(eval, call, args, null);
}
