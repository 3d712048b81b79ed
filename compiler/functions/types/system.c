#include "compiler/functions/system.h"

#include "catalog/model/schema.h"
#include "compiler/functions/composite.h"
#include "compiler/functions/typing.h"

#include <string.h>

#define NAMED(id, number, name, catalog_name, ...) {catalog_name, {.kind = TYPE_##id}},

/* The last three stand in for types whose values Tenon only shows. */
static const struct {
    const char *name;
    data_type type;
} type_names[] = {
    /* clang-format off */
    TENON_SYSTEM_TYPES(NAMED)
    {"int2vector", {.kind = ARRAY_OF(TYPE_SMALLINT), .scale = TENON_VECTOR_SCALE}},
    {"oidvector", {.kind = ARRAY_OF(TYPE_OID), .scale = TENON_VECTOR_SCALE}},
    {"aclitem", {.kind = TYPE_TEXT}},
    {"pg_node_tree", {.kind = TYPE_TEXT}},
    {"xid", {.kind = TYPE_OID}},
    /* clang-format on */
};

bool system_named_type(const char *name, data_type *type)
{
    static const char schema[] = CATALOG_SYSTEM ".";

    if (has_prefix(name, schema)) name += strlen(schema);
    bool is_array = *name == '_';

    for (size_t i = 0; i < COUNT_OF(type_names); i++) {
        if (strcmp(type_names[i].name, name + is_array) != 0) continue;
        if (is_array && type_is_array(type_names[i].type)) return false;
        *type = is_array ? type_array_of(type_names[i].type) : type_names[i].type;
        return true;
    }
    return false;
}

static bool identifies(data_type type)
{
    return type.kind == TYPE_OID || type_is_reference(type);
}

bool system_decides_cast(data_type from, data_type to)
{
    return from.kind != to.kind && (identifies(from) || identifies(to));
}

bool system_converts(data_type from, data_type to, sql_cast_context context)
{
    if (type_is_reference(from) && type_is_reference(to)) return context == CAST_EXPLICIT;
    if (!identifies(to))
        return context != CAST_IMPLICIT && (type_is_integer(to) || type_is_text(to));
    if (type_is_text(from)) return context == CAST_EXPLICIT || to.kind == TYPE_REGCLASS;
    return identifies(from) || type_is_integer(from);
}

bool system_has_conversion(data_type from, data_type to, bool is_explicit)
{
    if (from.kind == to.kind) return false;
    if (to.kind == TYPE_NAME || to.kind == TYPE_LETTER) return is_explicit;
    return type_is_reference(to) || (type_is_reference(from) && !type_is_text(to));
}

static sql_expr *as(const sql_typing *typing, sql_expr *expr, type_kind kind,
                    sql_cast_context context)
{
    return sql_cast(typing, expr, PLAIN_TYPE(kind), context, NULL);
}

static sql_expr *make_reference(const sql_typing *typing, const char *function, sql_expr *from,
                                data_type type)
{
    sql_expr *args[] = {from, sql_integer(typing->memory, type.kind)};

    return from ? typing_exact_call(typing, from->at, function, type, args, COUNT_OF(args)) : NULL;
}

/* A constant that is short enough stays one. */
static sql_expr *shorten(const sql_typing *typing, sql_expr *text, type_kind kind)
{
    size_t most = kind == TYPE_NAME ? CATALOG_MAX_NAME_BYTES : 1;
    sql_expr *args[] = {text, sql_integer(typing->memory, (int64_t)most)};

    if (text && (text->kind != SQL_CONSTANT || sql_value_of(text)->size > most))
        text = typing_overload(typing, text->at, "left", args, COUNT_OF(args));
    return as(typing, text, kind, CAST_IMPLICIT);
}

sql_expr *system_convert(const sql_typing *typing, sql_expr *expr, data_type type)
{
    if (type_is_text(type))
        return shorten(typing, as(typing, expr, TYPE_TEXT, CAST_EXPLICIT), type.kind);
    if (expr->kind == SQL_CONSTANT && expr->constant.null) return sql_null(typing->memory, type);
    if (type_is_text(expr->type)) return make_reference(typing, "reference named", expr, type);
    if (type_is_reference(expr->type))
        expr = typing_exact_call(typing, expr->at, "reference oid", PLAIN_TYPE(TYPE_OID), &expr, 1);
    if (!type_is_reference(type)) return as(typing, expr, type.kind, CAST_ASSIGNMENT);
    return make_reference(typing, "reference to", as(typing, expr, TYPE_OID, CAST_IMPLICIT), type);
}

data_type system_read_as(data_type type)
{
    data_type element = type_element(type);

    if (!type_is_reference(element)) return type;
    return PLAIN_TYPE(type_is_array(type) ? ARRAY_OF(TYPE_TEXT) : TYPE_TEXT);
}

sql_expr *system_find(const sql_typing *typing, sql_expr *name, data_type reference)
{
    return make_reference(typing, "reference if named", as(typing, name, TYPE_TEXT, CAST_IMPLICIT),
                          reference);
}

sql_expr *system_letter_of(const sql_typing *typing, sql_place at, sql_expr *name, sql_expr *place)
{
    sql_expr *one = sql_integer(typing->memory, 1);
    sql_expr *args[] = {name, sql_operator(typing, at, "+", false, place, one), one};

    return as(typing, typing_overload(typing, at, "substring", args, COUNT_OF(args)), TYPE_LETTER,
              CAST_IMPLICIT);
}
