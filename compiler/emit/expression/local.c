/* Locals, null flags and failure exits: what every kind of expression is written with. */
#include "compiler/emit/expression/parts.h"

#include <string.h>

enum { LONGEST_REPEATED = 64 };

c_value c_variable(const char *value, const char *null, data_type type)
{
    return (c_value){value, null, type, FORM_VARIABLE, NULL};
}

c_value c_retyped(c_value value, data_type type)
{
    value.type = type;
    return value;
}

c_value expression_derived(c_value from, const char *code, data_type type)
{
    return (c_value){code, from.null, type,
                     from.form < FORM_COMPUTED ? FORM_FOLDABLE : FORM_COMPUTED, NULL};
}

const char *c_or_zero(arena *memory, c_value value)
{
    if (!value.null) return value.value;
    if (value.null == C_TRUE) return c_type_of(value.type)->zero;
    return arena_format(memory, "(%s ? %s : %s)", value.null, c_type_of(value.type)->zero,
                        value.value);
}

static const char *declare(evaluator *eval, const char *name, data_type type, const char *initial)
{
    const char *local = fresh_name(eval->names, "%s", name);
    line(eval->out, "TENON_LOCAL %s %s = %s;", c_type_of(type)->local, local, initial);
    return local;
}

c_value emit_declare(evaluator *eval, const char *name, data_type type, bool nullable)
{
    c_value local = c_variable(declare(eval, name, type, c_type_of(type)->zero), NULL, type);
    if (nullable)
        local.null =
            declare(eval, text(eval, "%s_null", local.value), PLAIN_TYPE(TYPE_BOOLEAN), C_TRUE);
    return local;
}

/* A value may be computed from the target's flag, but a flag never from the target's value. */
void emit_assign(evaluator *eval, c_value target, c_value value)
{
    const char *null = value.null ? value.null : C_FALSE;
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
    return c_variable(local, null, type);
}

void expression_try(evaluator *eval, const char *null, const char *call)
{
    const char *guard = null ? text(eval, "if (%s) ", expression_not(eval, null)) : "";
    if (eval->computing && eval->computing->in_session_zone)
        call = text(eval, "TENON_IN_ZONE(conn, %s)", call);
    if (!eval->before_failure && !eval->omission.view) {
        line(eval->out, "%sTENON_TRY(%s);", guard, call);
        return;
    }
    const char *status = fresh_name(eval->names, "status");
    line(eval->out, "tenon_status %s = %s%s;", status,
         null ? text(eval, "%s ? TENON_OK : ", expression_operand(eval, null)) : "", call);
    open_block(eval->out, "if (TENON_UNLIKELY(%s != TENON_OK))", status);
    if (eval->before_failure) line(eval->out, "%s", eval->before_failure);
    if (eval->omission.view) eval->omit(eval, status);
    line(eval->out, "return %s;", status);
    close_block(eval->out);
}

c_value expression_checked(evaluator *eval, const char *name, data_type type, const char *null,
                           const char *callee, const char *format, ...)
{
    const char *local = fresh_name(eval->names, "%s", name);
    va_list values;

    va_start(values, format);
    const char *arguments = arena_vformat(eval->memory, format, values);
    va_end(values);
    line(eval->out, "%s %s = %s;", c_type_of(type)->local, local, c_type_of(type)->zero);
    eval->temporaries += type_is_bytes(type);
    expression_try(eval, null, text(eval, "%s(%s, &%s)", callee, arguments, local));
    return c_variable(local, null, type);
}

c_value expression_keep(evaluator *eval, const char *name, c_value value)
{
    if (strlen(value.value) <= LONGEST_REPEATED) return value;
    return c_variable(declare(eval, name, value.type, value.value), value.null, value.type);
}

data_type expression_wide_type(int scale)
{
    return SIZED_TYPE(TYPE_DECIMAL, CATALOG_MAX_DIGITS, scale);
}

const char *expression_narrow(evaluator *eval, c_value value, int shift)
{
    const char *code = value.value, *zeros = "000000000000000000";
    if (type_is_wide(value.type)) code = text(eval, "((int64_t)%s.low)", code);
    if (shift == 0 || value.form == FORM_ZERO) return code;
    if (value.form == FORM_DIGITS) return text(eval, "%s%.*s", code, shift, zeros);
    return text(eval, "((int64_t)%s * 1%.*s)", code, shift, zeros);
}

const char *expression_wide(evaluator *eval, c_value value, int shift)
{
    const char *code = value.value;
    if (!type_is_wide(value.type)) code = text(eval, "tenon_wide_of(%s)", code);
    return shift ? text(eval, "tenon_wide_shift_up(%s, %d)", code, shift) : code;
}
