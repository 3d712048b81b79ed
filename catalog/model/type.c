#include "catalog/model/type.h"

#include <assert.h>
#include <string.h>

#define DESCRIBE(id, number, name, catalog_name, long_name, family, representation, codec, oid,    \
                 array_oid)                                                                        \
    [number] = {name, "TENON_" #id, TENON_FAMILY_##family, TENON_AS_##representation, oid},        \
    [TYPE_ARRAY | (number)] = {name "[]", "TENON_ARRAY | TENON_" #id, TENON_FAMILY_OTHER,          \
                               TENON_AS_ENCODED, array_oid},

static const type_descriptor types[] = {TENON_COLUMN_TYPES(DESCRIBE) TENON_HIDDEN_TYPES(DESCRIBE)};

const type_descriptor *type_describe(type_kind kind)
{
    assert((size_t)kind < COUNT_OF(types) && types[kind].name);
    return &types[kind];
}

tenon_representation type_representation(data_type type)
{
    if (type.kind == TYPE_DECIMAL && !type_is_wide(type)) return TENON_AS_INT64;
    return type_describe(type.kind)->representation;
}

int64_t type_integer_max(data_type integer)
{
    tenon_representation held = type_representation(integer);

    if (integer.kind == TYPE_OID) return UINT32_MAX;
    return held == TENON_AS_INT16 ? INT16_MAX : held == TENON_AS_INT32 ? INT32_MAX : INT64_MAX;
}

uint32_t type_oid(data_type type)
{
    enum { INT2VECTOR = 22, OIDVECTOR = 30 };

    if (!type_is_vector(type)) return types[type.kind].oid;
    return type_element(type).kind == TYPE_OID ? OIDVECTOR : INT2VECTOR;
}

type_kind type_kind_of_oid(uint32_t oid)
{
    for (unsigned kind = 1; oid && kind < COUNT_OF(types); kind++)
        if (types[kind].oid == oid && (kind & ~(unsigned)TYPE_ARRAY) != TYPE_DECIMAL)
            return (type_kind)kind;
    return 0;
}

int16_t type_length(type_kind kind)
{
    static const int16_t lengths[TENON_AS_ENCODED + 1] = {
        [TENON_AS_BOOL] = 1,  [TENON_AS_INT16] = 2,  [TENON_AS_INT32] = 4,    [TENON_AS_INT64] = 8,
        [TENON_AS_FLOAT] = 4, [TENON_AS_DOUBLE] = 8, [TENON_AS_16_BYTES] = 16};
    int16_t length = lengths[types[kind].representation];

    if (kind == TYPE_OID || type_is_reference((data_type){.kind = kind})) return sizeof(uint32_t);
    if (kind == TYPE_TIMETZ || kind == TYPE_MACADDR) return kind == TYPE_TIMETZ ? 12 : 6;
    if (kind == TYPE_NAME || kind == TYPE_LETTER) return kind == TYPE_NAME ? 64 : 1;
    return (int16_t)(kind == TYPE_INTERVAL ? (int)sizeof(tenon_interval) : length ? length : -1);
}

/* PostgreSQL has a bit for each field, above the digits of the seconds. */
static int32_t interval_modifier(data_type type)
{
    enum { MONTH = 2, YEAR = 4, DAY = 8, HOUR = 1 << 10, MINUTE = 1 << 11, SECOND = 1 << 12 };
    static const int32_t fields[] = {0x7fff, YEAR, MONTH, DAY, HOUR, MINUTE, MINUTE | SECOND};

    if (!type.precision && !type.scale) return -1;
    return fields[type.scale] << 16 | (type.precision ? type.precision - 1 : 0xffff);
}

int32_t type_modifier(data_type type)
{
    enum { HEADER = 4 }; /* PostgreSQL counts that of a value whose length varies */

    type = type_element(type);
    if (type.kind == TYPE_INTERVAL) return interval_modifier(type);
    if (!type.precision) return -1;
    if (type_has_fraction(type)) return type.precision - 1;
    if (type_has_scale(type)) return (type.precision << 16 | (type.scale & 0x7ff)) + HEADER;
    return TYPE_MODIFIERS(type.kind) ? type.precision + HEADER : -1;
}

static bool fields_equal(const type_fields *a, const type_fields *b)
{
    if (!a || !b || a->list.count != b->list.count) return false;
    LIST_EACH (field, a->list) {
        type_field other = b->list.items[field_at];

        if (strcmp(field.name, other.name) != 0 || !type_equal(field.type, other.type))
            return false;
    }
    return true;
}

bool type_same_enum(data_type a, data_type b)
{
    if (!a.labelled || !b.labelled) return a.precision == b.precision;
    return strcmp(a.labelled->name, b.labelled->name) == 0;
}

bool type_equal(data_type a, data_type b)
{
    if (a.kind == b.kind && type_element(a).kind == TYPE_ENUM) return type_same_enum(a, b);
    return a.kind == b.kind && a.precision == b.precision && a.scale == b.scale &&
           (a.fields == b.fields || fields_equal(a.fields, b.fields));
}

bool type_is_integer(data_type type)
{
    return types[type.kind].family == TENON_FAMILY_INTEGER;
}

bool type_is_exact(data_type type)
{
    return type_is_integer(type) || type.kind == TYPE_DECIMAL;
}

bool type_is_numeric(data_type type)
{
    return type.kind == TYPE_NUMERIC && !type_is_quotient(type);
}

bool type_is_quotient(data_type type)
{
    return type.kind == TYPE_NUMERIC && TENON_IS_DECIMAL_SIZE(type.precision, type.scale);
}

bool type_has_scale(data_type type)
{
    return types[type.kind].family == TENON_FAMILY_DECIMAL;
}

bool type_is_numeric_size(int precision, int scale)
{
    return precision >= 1 && precision <= CATALOG_NUMERIC_DIGITS &&
           scale >= -CATALOG_NUMERIC_DIGITS && scale <= CATALOG_NUMERIC_DIGITS;
}

bool type_is_float(data_type type)
{
    return types[type.kind].family == TENON_FAMILY_FLOAT;
}

bool type_is_number(data_type type)
{
    return type_is_integer(type) || type_is_float(type) || type_has_scale(type);
}

bool type_is_plain_text(data_type type)
{
    return type.kind == TYPE_TEXT || type.kind == TYPE_VARCHAR;
}

bool type_is_text(data_type type)
{
    return types[type.kind].family == TENON_FAMILY_TEXT;
}

bool type_is_bytes(data_type type)
{
    return types[type.kind].representation >= TENON_AS_BYTES;
}

bool type_is_wide(data_type type)
{
    return type.kind == TYPE_DECIMAL && type.precision > CATALOG_NARROW_DIGITS;
}

bool type_is_moment(data_type type)
{
    return types[type.kind].family == TENON_FAMILY_MOMENT;
}

bool type_is_timestamp(data_type type)
{
    return type.kind == TYPE_TIMESTAMP || type.kind == TYPE_TIMESTAMPTZ;
}

bool type_has_date(data_type type)
{
    return type.kind == TYPE_DATE || type_is_timestamp(type);
}

bool type_has_clock(data_type type)
{
    return type.kind == TYPE_TIME || type_is_timestamp(type);
}

data_type type_shown(data_type type)
{
    if (type_is_quotient(type)) type.kind = TYPE_DECIMAL;
    return type;
}

const char *const type_interval_fields[] = {
    "", "year", "month", "day", "hour", "minute", "minute to second", NULL};

bool type_has_fraction(data_type type)
{
    return type_has_clock(type) || type.kind == TYPE_INTERVAL || type.kind == TYPE_TIMETZ;
}

int type_fraction_precision(int digits)
{
    return (digits < 6 ? digits : 6) + 1;
}

data_type type_unrounded(data_type type)
{
    return type_has_fraction(type) ? (data_type){.kind = type.kind} : type;
}

bool type_is_encoded(data_type type)
{
    return types[type.kind].representation == TENON_AS_ENCODED;
}

bool type_is_coded(data_type type)
{
    return types[type.kind].representation >= TENON_AS_CODED;
}

bool type_is_json(data_type type)
{
    return type.kind == TYPE_JSON || type.kind == TYPE_JSONB;
}

bool type_is_ordered(data_type type)
{
    for (size_t at = 0; type.fields && at < type.fields->list.count; at++)
        if (!type_is_ordered(type.fields->list.items[at].type)) return false;
    return type_element(type).kind != TYPE_JSON;
}

bool type_is_array(data_type type)
{
    return type.kind & TYPE_ARRAY;
}

data_type type_array_of(data_type element)
{
    assert(!type_is_array(element));
    element.kind |= TYPE_ARRAY;
    return element;
}

data_type type_element(data_type type)
{
    type.kind &= ~(unsigned)TYPE_ARRAY;
    if (type_is_integer(type)) type.scale = 0; /* of a vector */
    return type;
}

bool type_is_vector(data_type type)
{
    return type_is_array(type) && type.scale != type_element(type).scale;
}

bool type_is_reference(data_type type)
{
    return type.kind >= TYPE_REGCLASS && type.kind <= TYPE_REGROLE;
}

bool type_is_system(data_type type)
{
    type_kind kind = type_element(type).kind;

    return (kind >= TYPE_OID && kind <= TYPE_REGROLE) || type_is_vector(type);
}

const char *type_name(arena *memory, data_type type)
{
    const char *name = type_describe(type_shown(type).kind)->name;

    if (type_is_vector(type))
        return type_element(type).kind == TYPE_OID ? "oidvector" : "int2vector";
    if (type_is_array(type))
        return arena_format(memory, "%s[]", type_name(memory, type_element(type)));
    if (type.kind == TYPE_ENUM) return type.labelled ? type.labelled->name : name;
    if (type.kind == TYPE_DECIMAL || (type.kind == TYPE_NUMERIC && type.precision))
        return arena_format(memory, "%s(%d, %d)", name, type.precision, type.scale);
    if (type.kind == TYPE_INTERVAL && type.scale)
        return arena_format(memory, "%s(%d, \"%s\")", name, type.precision ? type.precision - 1 : 6,
                            type_interval_fields[type.scale]);
    if (!type.precision) return name;
    return arena_format(memory, "%s(%d)", name, type.precision - type_has_fraction(type));
}
