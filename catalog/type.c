#include "catalog/catalog.h"

bool type_equal(data_type a, data_type b)
{
    return a.kind == b.kind && a.precision == b.precision && a.scale == b.scale;
}

bool type_is_integer(data_type type)
{
    return type.kind == TYPE_SMALLINT || type.kind == TYPE_INTEGER || type.kind == TYPE_BIGINT;
}

bool type_is_exact(data_type type)
{
    return type_is_integer(type) || type.kind == TYPE_DECIMAL;
}

bool type_is_float(data_type type)
{
    return type.kind == TYPE_REAL || type.kind == TYPE_DOUBLE;
}

bool type_is_text(data_type type)
{
    return type.kind == TYPE_TEXT || type.kind == TYPE_VARCHAR || type.kind == TYPE_CHAR;
}

bool type_is_bytes(data_type type)
{
    return type_is_text(type) || type.kind == TYPE_BLOB || type.kind == TYPE_NUMERIC;
}

bool type_is_wide(data_type type)
{
    return type.kind == TYPE_DECIMAL && type.precision > CATALOG_NARROW_DIGITS;
}

bool type_is_timestamp(data_type type)
{
    return type.kind == TYPE_TIMESTAMP || type.kind == TYPE_TIMESTAMPTZ;
}

data_type type_shown(data_type type)
{
    if (type.kind == TYPE_NUMERIC) type.kind = TYPE_DECIMAL;
    return type;
}

const char *type_name(arena *memory, data_type type)
{
    static const char *const names[] = {
        [TYPE_BOOLEAN] = "boolean",     [TYPE_SMALLINT] = "smallint",
        [TYPE_INTEGER] = "integer",     [TYPE_BIGINT] = "bigint",
        [TYPE_REAL] = "real",           [TYPE_DOUBLE] = "double",
        [TYPE_DECIMAL] = "decimal",     [TYPE_TEXT] = "text",
        [TYPE_VARCHAR] = "varchar",     [TYPE_CHAR] = "char",
        [TYPE_BLOB] = "blob",           [TYPE_DATE] = "date",
        [TYPE_TIMESTAMP] = "timestamp", [TYPE_ACCUMULATOR] = "accumulator",
        [TYPE_TIME] = "time",           [TYPE_TIMESTAMPTZ] = "timestamptz",
        [TYPE_UUID] = "uuid",
    };
    type = type_shown(type);
    const char *name = names[type.kind];

    if (type.kind == TYPE_DECIMAL)
        return arena_format(memory, "%s(%d, %d)", name, type.precision, type.scale);
    return type.precision ? arena_format(memory, "%s(%d)", name, type.precision) : name;
}
