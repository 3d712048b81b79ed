/* Locals, null flags and failure exits: what every kind of expression is written with. */
#include "compiler/emit/expression/parts.h"

#include <string.h>

enum { LONGEST_REPEATED = 64 };

const char *expression_text(evaluator *eval, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = arena_vformat(eval->memory, format, arguments);
    va_end(arguments);
    return text;
}

const char *c_or_zero(arena *memory, c_value value)
{
    if (!value.null) return value.value;
    if (strcmp(value.null, "true") == 0) return c_type_of(value.type)->zero;
    return arena_format(memory, "(%s ? %s : %s)", value.null, c_type_of(value.type)->zero,
                        value.value);
}

const char *expression_not(evaluator *eval, const char *condition)
{
    if (strcmp(condition, "true") == 0) return "false";
    if (strcmp(condition, "false") == 0) return "true";
    return *condition == '!' ? condition + 1 : expression_text(eval, "!%s", condition);
}

static bool names_a_variable(arena *memory, const char *code)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";

    for (size_t size; *(code += strcspn(code, letters)); code += size) {
        size = strspn(code, letters);
        if (c_names_no_constant(arena_string(memory, code, size))) return true;
    }
    return false;
}

/* These are all of C's operators, but for logic, whose result one operand can settle: `x & 0`. */
static bool may_be_constant(arena *memory, const char *code)
{
    static const char *const absorbing[] = {" & ", " | ", " * ", " / ", " % ", " << ", " >> "};

    for (size_t i = 0; i < COUNT_OF(absorbing); i++)
        if (strstr(code, absorbing[i])) return true;
    return !names_a_variable(memory, code);
}

const char *expression_operand(evaluator *eval, const char *condition)
{
    return may_be_constant(eval->memory, condition) ? expression_text(eval, "(bool){%s}", condition)
                                                    : condition;
}

const char *expression_logic(evaluator *eval, const char *left, const char *and_or,
                             const char *right)
{
    return expression_text(eval, "(%s %s %s)", expression_operand(eval, left), and_or,
                           expression_operand(eval, right));
}

const char *expression_either_null(evaluator *eval, const char *null, const char *other)
{
    if (!null || !other || strcmp(null, other) == 0) return null ? null : other;
    const char *either = expression_logic(eval, null, "||", other);
    return expression_keep(eval, "any_null", (c_value){either, NULL, {.kind = TYPE_BOOLEAN}}).value;
}

const char *expression_unless_null(evaluator *eval, const char *null, const char *condition)
{
    if (!null) return condition;
    return expression_logic(eval, expression_not(eval, null), "&&", condition);
}

static const char *declare(evaluator *eval, const char *name, data_type type, const char *initial)
{
    const char *local = fresh_name(eval->names, "%s", name);
    line(eval->out, "TENON_LOCAL %s %s = %s;", c_type_of(type)->local, local, initial);
    return local;
}

c_value emit_declare(evaluator *eval, const char *name, data_type type, bool nullable)
{
    c_value local = {.value = declare(eval, name, type, c_type_of(type)->zero), .type = type};
    if (nullable)
        local.null = declare(eval, expression_text(eval, "%s_null", local.value),
                             PLAIN_TYPE(TYPE_BOOLEAN), "true");
    return local;
}

/* A value may be computed from the target's flag, but a flag never from the target's value. */
void emit_assign(evaluator *eval, c_value target, c_value value)
{
    const char *null = value.null ? value.null : "false";
    if (strcmp(target.value, value.value) != 0)
        line(eval->out, "%s = %s;", target.value, value.value);
    if (target.null && strcmp(target.null, null) != 0)
        line(eval->out, "%s = %s;", target.null, null);
}

c_value expression_local(evaluator *eval, const char *name, data_type type, const char *null,
                         const char *code)
{
    const char *local = declare(eval, name, type, null ? c_type_of(type)->zero : code);
    if (null) line(eval->out, "if (%s) %s = %s;", expression_not(eval, null), local, code);
    return (c_value){local, null, type};
}

void expression_try(evaluator *eval, const char *null, const char *call)
{
    const char *guard = null ? expression_text(eval, "if (%s) ", expression_not(eval, null)) : "";
    if (!eval->before_failure && !eval->omission.view) {
        line(eval->out, "%sTENON_TRY(%s);", guard, call);
        return;
    }
    const char *status = fresh_name(eval->names, "status");
    line(eval->out, "tenon_status %s = %s%s;", status,
         null ? expression_text(eval, "%s ? TENON_OK : ", expression_operand(eval, null)) : "",
         call);
    open_block(eval->out, "if (TENON_UNLIKELY(%s != TENON_OK))", status);
    const char *first = eval->before_failure;
    if (first && *first)
        line(eval->out, "%s%s", first, strchr(";}", first[strlen(first) - 1]) ? "" : ";");
    if (eval->omission.view) eval->omit(eval, status);
    line(eval->out, "return %s;", status);
    close_block(eval->out);
}

/* Whether the call's result lies within its argument. */
static bool gives_slice(const char *call)
{
    static const char *const slicers[] = {"tenon_text_fit(", "tenon_text_substring(",
                                          "tenon_blob_substring(", "tenon_text_split_part("};

    for (size_t i = 0; i < COUNT_OF(slicers); i++)
        if (strncmp(call, slicers[i], strlen(slicers[i])) == 0) return true;
    return false;
}

c_value expression_checked(evaluator *eval, const char *name, data_type type, const char *null,
                           const char *call)
{
    const char *local = fresh_name(eval->names, "%s", name);
    line(eval->out, "%s %s = %s;", c_type_of(type)->local, local, c_type_of(type)->zero);
    eval->temporaries += type_is_bytes(type) && !gives_slice(call);
    expression_try(eval, null,
                   expression_text(eval, "%.*s, &%s)", (int)strlen(call) - 1, call, local));
    return (c_value){local, null, type};
}

c_value expression_keep(evaluator *eval, const char *name, c_value value)
{
    if (strlen(value.value) > LONGEST_REPEATED)
        value.value = declare(eval, name, value.type, value.value);
    return value;
}

data_type expression_wide_type(int scale)
{
    return (data_type){TYPE_DECIMAL, CATALOG_MAX_DIGITS, scale};
}

const char *expression_narrow(evaluator *eval, c_value value, int shift)
{
    const char *code = value.value, *zeros = "000000000000000000";
    if (type_is_wide(value.type)) code = expression_text(eval, "((int64_t)%s.low)", code);
    if (shift == 0 || strcmp(code, "0") == 0) return code;
    if (!code[strspn(code, "0123456789")])
        return expression_text(eval, "%s%.*s", code, shift, zeros);
    return expression_text(eval, "((int64_t)%s * 1%.*s)", code, shift, zeros);
}

const char *expression_wide(evaluator *eval, c_value value, int shift)
{
    const char *code = value.value;
    if (!type_is_wide(value.type)) code = expression_text(eval, "tenon_wide_of(%s)", code);
    return shift ? expression_text(eval, "tenon_wide_shift_up(%s, %d)", code, shift) : code;
}
