/*
 * A caller's values, checked and laid out for a routine. Generated code trusts a value to fit its
 * type, which a tenon_value need not.
 */
#include "jit/api/statement.h"

#include <math.h>
#include <stdalign.h>
#include <stdio.h>
#include <string.h>
#include <tenon/value.h>

/* Rounds a real and makes a boolean 0 or 1. */
static bool fit_number(const tenon_type *type, tenon_representation held, tenon_value *value)
{
    switch (held) {
    case TENON_AS_BOOL: value->as.integer = value->as.integer != 0; return true;
    case TENON_AS_INT128:
        return tenon_large_fits(value->as.decimal,
                                type->precision > 0 ? type->precision : CATALOG_MAX_DIGITS);
    case TENON_AS_FLOAT: {
        double given = value->as.real;

        value->as.real = (float)given;
        return isfinite(value->as.real) || !isfinite(given);
    }
    default: return tenon_in_range(value->as.integer, type->kind);
    }
}

static tenon_status fit(const tenon_jit_column *column, tenon_value *value, tenon_error *error)
{
    tenon_kind kind = column->type.kind;

    if (value->null) {
        *value = (tenon_value){.null = true};
        if (column->nullable) return TENON_OK;
        return tenon_error_set(error, TENON_NULL_VALUE_NOT_ALLOWED,
                               "parameter \"%s\" must not be null", column->name);
    }
    tenon_representation held = type_describe((type_kind)kind)->representation;
    bool is_bytes = held >= TENON_AS_BYTES;
    if (is_bytes && !value->as.text.size) value->as.text.data = "";
    if (is_bytes && kind != TENON_BLOB) {
        tenon_status status = tenon_value_parse(column->type, value->as.text, NULL, value, error);

        if (status != TENON_OK && error)
            snprintf(error->detail, sizeof error->detail, "in parameter \"%s\"", column->name);
        return status;
    }
    if (fit_number(&column->type, held, value)) return TENON_OK;
    tenon_status status = type_is_moment(jit_data_type(column->type))
                              ? TENON_DATETIME_FIELD_OVERFLOW
                              : TENON_NUMERIC_VALUE_OUT_OF_RANGE;
    return tenon_error_set(
        error, status, "the value of parameter \"%s\" is out of range for its type", column->name);
}

static size_t aligned(size_t size)
{
    return (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
}

static size_t row_count(const tenon_value *rows)
{
    return rows->null ? 0 : rows->as.rows.count;
}

size_t jit_packed_size(const tenon_jit_statement *statement, const tenon_value *arguments)
{
    const tenon_shape *shape = statement->routine->parameters;

    if (!statement->is_call)
        return (statement->parameter_count + statement->literal_count) * sizeof(tenon_value);
    if (!shape) return 0;

    size_t size = aligned(shape->size);
    for (size_t i = 0; i < shape->count; i++) {
        size_t more;

        if (shape->fields[i].type.kind != TENON_ROWS) continue;
        if (__builtin_mul_overflow(row_count(&arguments[i]), shape->fields[i].rows->size, &more) ||
            more > SIZE_MAX / 2 - size)
            return SIZE_MAX;
        size += aligned(more);
    }
    return size;
}

/* `spare` is where the structs of the next `rows` parameter go. */
static tenon_status pack_struct(const tenon_shape *shape, const jit_column *columns,
                                const tenon_value *values, char *packed, char *spare,
                                tenon_error *error)
{
    memset(packed, 0, shape->size);
    for (size_t i = 0; i < shape->count; i++) {
        const tenon_field *field = &shape->fields[i];
        tenon_value value = values[i];

        if (field->type.kind != TENON_ROWS) {
            TENON_TRY(fit(&columns[i].shown, &value, error));
            tenon_field_set(field, packed, &value);
            continue;
        }
        const tenon_shape *row = field->rows;
        size_t count = row_count(&value);

        memcpy(packed + field->offset, &spare, sizeof spare);
        memcpy(packed + field->flag_offset, &count, sizeof count);
        for (size_t at = 0; at < count; at++)
            TENON_TRY(pack_struct(row, columns[i].fields, value.as.rows.values + at * row->count,
                                  spare + at * row->size, spare, error));
        spare += aligned(count * row->size);
    }
    return TENON_OK;
}

tenon_value jit_box(const sql_value *value)
{
    const sql_constant *constant = &value->constant;
    tenon_value boxed = {.null = constant->null};

    if (type_is_bytes(value->type))
        boxed.as.text = (tenon_text){constant->bytes, constant->size};
    else if (type_is_float(value->type))
        boxed.as.real = constant->real;
    else if (type_representation(value->type) == TENON_AS_16_BYTES && !constant->null)
        memcpy(&boxed.as, constant->bytes, constant->size);
    else if (value->type.kind == TYPE_DECIMAL)
        boxed.as.decimal = (tenon_decimal128){(uint64_t)constant->integer, constant->high};
    else
        boxed.as.integer = constant->integer;
    return boxed;
}

static tenon_status pack_array(const tenon_jit_statement *statement, const tenon_value *arguments,
                               const sql_value *steps, tenon_value *packed, tenon_error *error)
{
    for (size_t i = 0; i < statement->parameter_count; i++, packed++) {
        *packed = arguments[i];
        TENON_TRY(fit(&statement->parameters[i].shown, packed, error));
    }
    for (size_t i = 0; i < statement->literal_count; i++) {
        const jit_literal *literal = &statement->literals[i];

        packed[i] = literal->varies ? jit_box(&steps[literal->step]) : literal->value;
    }
    return TENON_OK;
}

tenon_status jit_pack_arguments(const tenon_jit_statement *statement, const tenon_value *arguments,
                                const sql_value *steps, char *packed, tenon_error *error)
{
    const tenon_shape *shape = statement->routine->parameters;

    if (!statement->is_call) return pack_array(statement, arguments, steps, (void *)packed, error);
    if (!shape) return TENON_OK;
    return pack_struct(shape, statement->parameters, arguments, packed,
                       packed + aligned(shape->size), error);
}
