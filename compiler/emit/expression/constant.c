/* Constants in C, and values in a tenon_value. */
#include "compiler/emit/expression/parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *integer_code(evaluator *eval, int64_t value)
{
    if (value == INT64_MIN) return "(-INT64_MAX - 1)";
    return text(eval, value < 0 ? "(%" PRId64 ")" : "%" PRId64, value);
}

static int64_t bits_of(double value)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Beyond these, compilers differ in what they accept and how they round it. */
static bool is_ordinary(double value)
{
    return bits_of(value) == 0 || isnormal(value);
}

static const char *float_code(evaluator *eval, double value)
{
    if (!is_ordinary(value))
        return text(eval, "tenon_float_from_bits(0x%" PRIX64 "U)", (uint64_t)bits_of(value));
    const char *code = text(eval, "%.15g", value);
    if (strtod(code, NULL) != value) code = text(eval, "%.17g", value);
    return text(eval, value < 0 ? "(%s%s)" : "%s%s", code, strpbrk(code, ".e") ? "" : "e0");
}

static const char *decimal_members(evaluator *eval, const sql_expr *decimal)
{
    const sql_constant *constant = &decimal->constant;
    int64_t high = type_is_wide(decimal->type) ? constant->high : constant->integer < 0 ? -1 : 0;
    return text(eval, "{%" PRIu64 "U, %s}", (uint64_t)constant->integer, integer_code(eval, high));
}

static const char *byte_members(evaluator *eval, const sql_constant *constant)
{
    buffer code = {.memory = eval->memory};
    for (size_t at = 0; at < constant->size; at++)
        buffer_printf(&code, "%s0x%02x", at ? ", " : "", (unsigned char)constant->bytes[at]);
    return text(eval, "{{%s}}", buffer_string(&code));
}

static const char *inline_code(evaluator *eval, const sql_expr *expr)
{
    const sql_constant *constant = &expr->constant;
    if (expr->type.kind == TYPE_BOOLEAN) return c_boolean(constant->integer);
    if (type_is_float(expr->type)) return float_code(eval, constant->real);
    if (type_representation(expr->type) == TENON_AS_16_BYTES)
        return text(eval, "((%s)%s)", c_type_of(expr->type)->local, byte_members(eval, constant));
    if (type_is_wide(expr->type))
        return text(eval, "((tenon_decimal128)%s)", decimal_members(eval, expr));
    if (!type_is_bytes(expr->type)) return integer_code(eval, constant->integer);
    return text(eval, "TENON_STRING(%s)", c_string(eval->memory, constant->bytes, constant->size));
}

static size_t collect(evaluator *eval, const sql_expr *constant)
{
    LIST_PUSH(eval->memory, *eval->literals,
              (sql_literal){constant->type, constant->constant, constant->variable});
    return eval->literals->count - 1;
}

c_value expression_constant(evaluator *eval, const sql_expr *constant)
{
    data_type type = constant->type;
    if (constant->constant.null) return (c_value){c_type_of(type)->zero, C_TRUE, .type = type};
    bool is_digits = type_is_exact(type) && !type_is_wide(type) && constant->constant.integer >= 0;
    c_form digits = constant->constant.integer ? FORM_DIGITS : FORM_ZERO;
    if (!eval->literals || type.kind == TYPE_BOOLEAN)
        return expression_keep(eval, "constant",
                               (c_value){inline_code(eval, constant), NULL, type,
                                         .form = is_digits ? digits : FORM_FOLDABLE});
    return c_unbox(eval->memory, text(eval, "literals[%zu]", collect(eval, constant)), type, false);
}

static const char *boxed_member(data_type type)
{
    return type.kind == TYPE_DECIMAL ? "decimal" : c_type_of(type)->boxed;
}

void emit_box(evaluator *eval, const char *boxed, c_value value)
{
    const char *code = c_or_zero(eval->memory, value);

    if (value.type.kind == TYPE_DECIMAL && !type_is_wide(value.type))
        code = text(eval, "tenon_decimal_from_int64(%s)", code);
    line(eval->out, "%s.null = %s;", boxed, value.null ? value.null : C_FALSE);
    line(eval->out, "%s.as.%s = %s;", boxed, boxed_member(value.type), code);
}

c_value c_unbox(arena *memory, const char *boxed, data_type type, bool nullable)
{
    const char *code = arena_format(memory, "%s.as.%s", boxed, boxed_member(type));
    if (type.kind == TYPE_BOOLEAN) code = arena_format(memory, "(%s != 0)", code);
    if (type.kind == TYPE_DECIMAL && !type_is_wide(type))
        code = arena_format(memory, "((int64_t)%s.low)", code);
    return c_variable(code, nullable ? arena_format(memory, "%s.null", boxed) : NULL, type);
}

static const char *initializer(evaluator *eval, const sql_expr *expr)
{
    const sql_constant *constant = &expr->constant;
    if (constant->null) return ".null = true";
    if (type_is_bytes(expr->type))
        return text(eval, ".as = {.text = {%s, %zu}}",
                    c_string(eval->memory, constant->bytes, constant->size), constant->size);
    if (type_representation(expr->type) == TENON_AS_16_BYTES)
        return text(eval, ".as = {.%s = %s}", boxed_member(expr->type),
                    byte_members(eval, constant));
    if (expr->type.kind == TYPE_DECIMAL)
        return text(eval, ".as = {.decimal = %s}", decimal_members(eval, expr));
    if (type_is_float(expr->type) && is_ordinary(constant->real))
        return text(eval, ".as = {.real = %s}", float_code(eval, constant->real));
    int64_t integer = type_is_float(expr->type) ? bits_of(constant->real) : constant->integer;
    return text(eval, ".as = {.integer = %s}", integer_code(eval, integer));
}

const char *emit_constants(evaluator *eval, const sql_exprs *constants)
{
    const char *name = fresh_name(eval->names, "constants");
    if (eval->literals) {
        line(eval->out, "TENON_LOCAL const tenon_value *%s = literals + %zu;", name,
             eval->literals->count);
        LIST_EACH (constant, *constants) collect(eval, constant);
        return name;
    }
    open_block(eval->out, "TENON_LOCAL static const tenon_value %s[] =", name);
    LIST_EACH (constant, *constants) line(eval->out, "{%s},", initializer(eval, constant));
    if (constants->count == 0) line(eval->out, "{.null = true},");
    close_block_with(eval->out, ";");
    return name;
}
