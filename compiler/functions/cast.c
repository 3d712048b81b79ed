/* Type names, casts, and the common type of a list. */
#include "compiler/functions/composite.h"
#include "compiler/functions/json.h"
#include "compiler/functions/moment.h"
#include "compiler/functions/system.h"
#include "compiler/functions/typing.h"

#include <string.h>

/* SQL knows a type by PostgreSQL's name and by Tenon's, but PostgreSQL's "char" is another type. */
#define NAMES(id, number, name, catalog_name, ...)                                                 \
    {catalog_name, TYPE_##id == TYPE_DECIMAL ? TYPE_NUMERIC : TYPE_##id},                          \
        {TYPE_##id == TYPE_CHAR ? catalog_name : name, TYPE_##id},

static const struct {
    const char *name;
    type_kind kind;
} type_names[] = {
    {"oid", TYPE_OID}, {"name", TYPE_NAME}, {"char", TYPE_LETTER}, TENON_COLUMN_TYPES(NAMES)};

static const char unsupported_types[] =
    " bit daterange int4range int8range jsonpath money numrange"
    " point record regclass regtype rowversion tsquery tsrange tstzrange tsvector varbit "
    "xml ";

static bool apply_modifiers(const sql_typing *typing, sql_place at, const int *modifiers,
                            size_t count, data_type *type)
{
    if (count == 0) return true;
    if (type_has_fraction(*type)) return moment_modify(typing, at, modifiers, count, type);
    bool has_length = TYPE_MODIFIERS(type->kind) == 1;
    if (count > TYPE_MODIFIERS(type->kind))
        return typing_error(typing, at, "42601", "this modifier is not supported for type %s",
                            type_name(typing->memory, *type));

    int most = has_length ? CATALOG_MAX_CHARACTERS : CATALOG_NUMERIC_DIGITS;
    type->precision = modifiers[0];
    if (type->precision < 1 || type->precision > most)
        return typing_error(typing, at, "22023", "the %s must be from 1 to %d",
                            has_length ? "length" : "precision", most);
    return has_length || sql_size_numeric(modifiers[0], count > 1 ? modifiers[1] : 0, type) ||
           typing_error(typing, at, "22023", "the scale must be from -%d to %d", most, most);
}

bool sql_named_type(const sql_typing *typing, sql_place at, const char *name, const int *modifiers,
                    size_t modifier_count, data_type *type)
{
    bool is_array = *name == '_'; /* PostgreSQL's catalog calls `int4[]` `_int4` */
    string_list known = {0};

    for (size_t entry = 0; entry < COUNT_OF(type_names); entry++) {
        *type = PLAIN_TYPE(type_names[entry].kind);
        if (strcmp(type_names[entry].name, name + is_array) == 0) {
            if (!apply_modifiers(typing, at, modifiers, modifier_count, type)) return false;
            if (is_array) *type = type_array_of(*type);
            return true;
        }
        LIST_PUSH(typing->memory, known, type_names[entry].name);
    }
    if (has_word(unsupported_types, name + is_array, strlen(name + is_array)))
        return typing_error(typing, at, "0A000", "type %s is not supported", name);
    typing_error(typing, at, "42704", "type \"%s\" does not exist", name);
    return typing_suggest(typing, name, &known);
}

/* A declared type hides one of the system catalogs, so those do not count. */
bool sql_is_built_in_type(arena *memory, const char *name)
{
    sql_typing quiet = {.memory = memory, .found = &(diagnostics){.memory = memory}};
    data_type type;

    return sql_named_type(&quiet, (sql_place){&(sql_text){.text = ""}, 0}, name, NULL, 0, &type) &&
           !type_is_system(type);
}

sql_expr *typing_operand(const sql_typing *typing, sql_expr *expr)
{
    if (!expr) return NULL;
    if (!expr->untyped || expr->kind != SQL_VARIABLE || expr->variable->untyped) return expr;
    return sql_variable_of(typing, expr->at, expr->variable);
}

bool typing_operands(const sql_typing *typing, const sql_exprs *list, sql_exprs *operands)
{
    *operands = (sql_exprs){0};
    LIST_EACH (expr, *list)
        if (!typing_append(typing, operands, typing_operand(typing, expr))) return false;
    return true;
}

/* Each number casts implicitly to those of a higher rank. Representations are listed by width. */
static tenon_representation rank_of(data_type number)
{
    return type_describe(type_has_scale(number) ? TYPE_DECIMAL : number.kind)->representation;
}

/* These casts are calls of the function "as TYPE". */
static const struct called_cast {
    type_kind from, to;
    sql_cast_context least;
} called_casts[] = {
    {TYPE_TIME, TYPE_TIMETZ, CAST_IMPLICIT},   {TYPE_TIMESTAMPTZ, TYPE_TIMETZ, CAST_ASSIGNMENT},
    {TYPE_TIMETZ, TYPE_TIME, CAST_ASSIGNMENT}, {TYPE_CIDR, TYPE_INET, CAST_IMPLICIT},
    {TYPE_INET, TYPE_CIDR, CAST_ASSIGNMENT},
};

static const struct called_cast *find_called_cast(data_type from, data_type to)
{
    for (size_t i = 0; i < COUNT_OF(called_casts); i++)
        if (called_casts[i].from == from.kind && called_casts[i].to == to.kind)
            return &called_casts[i];
    return NULL;
}

static bool converts(data_type from, data_type to, sql_cast_context context)
{
    if (type_element(from).kind == TYPE_ENUM && from.kind == to.kind)
        return type_same_enum(from, to);
    if (find_called_cast(from, to))
        return context != CAST_IMPLICIT || find_called_cast(from, to)->least == CAST_IMPLICIT;
    if (system_decides_cast(from, to)) return system_converts(from, to, context);
    if (from.kind == TYPE_CITEXT && type_is_text(to) && to.kind != TYPE_CHAR) return true;
    if (to.kind == TYPE_CITEXT && from.kind != TYPE_CITEXT) return context != CAST_IMPLICIT;
    if (from.kind == to.kind || (type_has_scale(from) && type_has_scale(to))) return true;
    if (type_is_array(from) && type_is_array(to))
        return converts(type_element(from), type_element(to), context);
    if (type_is_text(from) && type_is_text(to)) return true;
    if (json_converts(from, to, context)) return true;
    if (type_has_date(from) && type_is_timestamp(to)) return true;
    if (from.kind == TYPE_TIME && to.kind == TYPE_INTERVAL) return true;
    if (from.kind == TYPE_INTERVAL && to.kind == TYPE_TIME) return context != CAST_IMPLICIT;
    if (type_is_number(from) && type_is_number(to))
        return context != CAST_IMPLICIT || rank_of(from) < rank_of(to);
    if (type_is_text(to) ||
        (type_is_timestamp(from) && (to.kind == TYPE_DATE || to.kind == TYPE_TIME)))
        return context != CAST_IMPLICIT;
    bool with_boolean = (from.kind == TYPE_BOOLEAN && to.kind == TYPE_INTEGER) ||
                        (from.kind == TYPE_INTEGER && to.kind == TYPE_BOOLEAN);
    return context == CAST_EXPLICIT &&
           (type_is_text(from) || from.kind == TYPE_CITEXT || with_boolean);
}

bool sql_can_cast(const sql_expr *expr, data_type type, sql_cast_context context)
{
    if (!expr->untyped) return converts(expr->type, type, context);
    return expr->kind != SQL_VARIABLE || expr->variable->untyped ||
           converts(expr->variable->type, type, context);
}

static bool is_unconstrained(data_type type)
{
    return type.kind == TYPE_DECIMAL && type.precision == 0;
}

/* The decimal for a value of unknown scale that meets `other`. */
static data_type roomy_decimal(data_type other)
{
    int room = CATALOG_MAX_DIGITS - sql_whole_digits(other);
    int scale = MAX(other.scale, room < UNCONSTRAINED_SCALE ? room : UNCONSTRAINED_SCALE);
    return typing_decimal(CATALOG_MAX_DIGITS, scale);
}

/* NULL leaves the cast, and its failure if any, to run time. */
static sql_expr *fold(arena *memory, const sql_expr *constant, data_type type)
{
    sql_value from = {constant->type, constant->constant}, value;

    if (from.constant.null) return typing_constant(memory, type, constant->at, from.constant);
    if (!constant_can_cast(from.type, type)) return NULL;
    size_t size =
        type_is_text(type) ? from.constant.size + CONSTANT_SPARE_BYTES : CONSTANT_NUMERIC_BYTES;
    char *storage = type_is_bytes(type) ? arena_alloc(memory, size) : NULL;
    bool fits = constant_cast(&from, type, storage, &value);
    return trace_step(constant, RECIPE_CAST, type,
                      fits ? typing_constant(memory, type, constant->at, value.constant) : NULL);
}

static sql_expr *convert(const sql_typing *typing, sql_expr *expr, data_type type, bool explicit)
{
    if (!expr) return NULL;
    if (find_called_cast(expr->type, type)) {
        const char *name = arena_format(typing->memory, "as %s", type_describe(type.kind)->name);

        return convert(typing, typing_overload(typing, expr->at, name, &expr, 1), type, explicit);
    }
    if (system_has_conversion(expr->type, type, explicit))
        return system_convert(typing, expr, type);
    if (moment_has_conversion(typing, expr->type, type)) return moment_convert(typing, expr, type);
    if (json_is_unwrapped(expr->type, type)) return json_unwrap(typing, expr, type);
    if (is_unconstrained(type) && expr->type.kind == TYPE_NUMERIC) return expr;
    bool has_no_size = is_unconstrained(type) && !type_is_exact(expr->type);
    if (type_is_numeric(type)) expr = typing_unrounded(typing, expr);
    if (is_unconstrained(type))
        type = type_is_exact(expr->type) ? typing_digits_of(expr) : roomy_decimal(type);
    /* This number happens to have its column's type, but the next one of its template may not. */
    if (type_equal(expr->type, type) && type_is_exact(type) && trace_awaits_assignment(expr))
        return fold(typing->memory, expr, type);
    if (type_equal(expr->type, type)) return expr;
    if (type_is_array(expr->type) && type_is_array(type))
        return typing_cast_elements(typing, expr, type, explicit);
    if (expr->type.kind == TYPE_RECORD && type.kind == TYPE_RECORD)
        return typing_cast_fields(typing, expr, type);
    if (type.kind == TYPE_BLOB) expr = typing_padded(typing, expr);
    if (type_is_quotient(expr->type) && type_is_text(type))
        expr = convert(typing, expr, sql_result_type(expr), false);
    if (expr->type.kind != TYPE_TEXT && type.kind != TYPE_TEXT &&
        (expr->type.kind == TYPE_CITEXT || type.kind == TYPE_CITEXT))
        expr = convert(typing, expr, PLAIN_TYPE(TYPE_TEXT), false);
    if (type_is_text(type)) expr = typing_own_text(typing, expr);
    if (type_equal(expr->type, type)) return expr;
    if (type_is_quotient(type) && !typing_is_rational(expr->type))
        expr = convert(typing, expr, type_shown(type), false);

    sql_expr *cast = expr->kind == SQL_CONSTANT ? fold(typing->memory, expr, type) : NULL;
    if (cast) return cast;
    cast = typing_node(typing->memory, SQL_CAST, type, expr->at, &expr, 1);
    cast->explicit_cast = explicit && (type_is_text(type) || has_no_size);
    return moment_mark(typing, cast);
}

/* An untyped expression as one that converts to `type`. */
static sql_expr *give_type(const sql_typing *typing, sql_expr *expr, data_type type)
{
    type = system_read_as(type_shown(type));
    /* The cast decides about long text. */
    if (type_is_array(type) && !expr->constant.null && type_is_text(type_element(type)))
        type.precision = 0;
    if (is_unconstrained(type) && typing_needs_numeric(typing, expr))
        type = PLAIN_TYPE(TYPE_NUMERIC);
    if (expr->kind == SQL_VARIABLE) {
        if (type_is_text(type)) type.precision = 0; /* the cast decides about long text */
        expr->variable->type = is_unconstrained(type) ? roomy_decimal(type) : type_unrounded(type);
        expr->variable->untyped = false;
        return sql_variable_of(typing, expr->at, expr->variable);
    }
    if (!expr->constant.null) return typing_read_literal(typing, expr, type);
    if (is_unconstrained(type)) type = typing_decimal(1, 0);
    return typing_constant(typing->memory, type, expr->at, expr->constant);
}

/* PostgreSQL reads such a literal when it is declared, and a schema is declared in UTC. */
static bool is_fixed_instant(const sql_typing *typing, const sql_expr *expr, data_type type)
{
    if (!typing->fixes_instants || !expr->untyped || !typing_is_value(expr) ||
        type_element(type).kind != TYPE_TIMESTAMPTZ)
        return false;
    const sql_constant *text = sql_value_of(expr);

    return tenon_constant_needs(text->bytes, text->size, TYPE_TIMESTAMPTZ) != TENON_NEEDS_CLOCK;
}

sql_expr *sql_cast(const sql_typing *typing, sql_expr *expr, data_type type,
                   sql_cast_context context, const char *what)
{
    expr = typing_operand(typing, expr);
    if (!expr) return NULL;
    sql_typing in_utc = *typing;

    in_utc.has_session_zone = false;
    if (is_fixed_instant(typing, expr, type)) typing = &in_utc;
    if (sql_can_cast(expr, type, context)) {
        sql_expr *typed = expr->untyped ? give_type(typing, expr, type) : expr;
        /* The seconds of a literal were rounded as it was read. */
        bool was_read =
            typed && typed != expr && typing_is_value(typed) && !type_is_text(typed->type);

        return convert(typing, typed, was_read ? type_unrounded(type) : type,
                       context == CAST_EXPLICIT ||
                           (context == CAST_ASSIGNMENT && type_is_system(type)));
    }

    const char *from = typing_type_name(typing, expr);
    const char *to = is_unconstrained(type) ? "numeric" : type_name(typing->memory, type);
    if (context == CAST_EXPLICIT)
        return typing_error(typing, expr->at, "42846", "cannot cast type %s to %s", from, to);
    typing_error(typing, expr->at, "42804", "%s must be type %s, not type %s",
                 what ? what : "this expression", to, from);
    if (!sql_can_cast(expr, type, CAST_EXPLICIT)) return NULL;
    return typing_hint(typing, arena_format(typing->memory, "convert it with cast(... as %s)", to));
}

sql_expr *sql_settle(const sql_typing *typing, sql_expr *expr)
{
    return typing_adopt(typing, expr, PLAIN_TYPE(TYPE_TEXT));
}

sql_expr *typing_adopt(const sql_typing *typing, sql_expr *expr, data_type other)
{
    expr = typing_operand(typing, expr);
    if (!expr || !expr->untyped) return expr;
    if (sql_is_composite(other) || other.kind == TYPE_ENUM)
        return sql_cast(typing, expr,
                        type_is_array(other) ? type_array_of(typing_unbounded(type_element(other)))
                                             : other,
                        CAST_IMPLICIT, NULL);
    other = type_shown(other);
    bool open_scale =
        expr->kind == SQL_VARIABLE && other.kind == TYPE_DECIMAL && !typing->postgresql_rules;
    return sql_cast(typing, expr, open_scale ? roomy_decimal(other) : PLAIN_TYPE(other.kind),
                    CAST_IMPLICIT, NULL);
}

/* Whether, of two kinds that convert to each other, `other` is preferred as the common type. */
static bool gives_way(data_type type, data_type other)
{
    return (type.kind == TYPE_CHAR && type_is_text(other)) ||
           (type_is_system(type) && (other.kind == TYPE_TEXT || other.kind == TYPE_OID)) ||
           (type.kind == TYPE_DECIMAL && other.kind == TYPE_NUMERIC) ||
           (type.kind == TYPE_TIMESTAMP && other.kind == TYPE_TIMESTAMPTZ);
}

/* The type of a member whose kind all the others convert to. */
static bool common_kind(const sql_typing *typing, const sql_exprs *list, const char *construct,
                        data_type *type)
{
    const sql_expr *widest = NULL;
    LIST_EACH (expr, *list) {
        if (expr->untyped) continue;
        if (widest && converts(expr->type, widest->type, CAST_IMPLICIT) &&
            !gives_way(widest->type, expr->type))
            continue;
        if (widest && !converts(widest->type, expr->type, CAST_IMPLICIT))
            return typing_error(typing, expr->at,
                                widest->type.kind == expr->type.kind ? "42846" : "42804",
                                "%s types %s and %s cannot be matched", construct,
                                typing_type_name(typing, widest), typing_type_name(typing, expr));
        widest = expr;
    }
    *type = widest ? type_unrounded(widest->type) : PLAIN_TYPE(TYPE_TEXT);
    return true;
}

static bool common_decimal(const sql_typing *typing, const sql_exprs *list, data_type *type)
{
    int whole = 0, scale = 0, least_scale = CATALOG_MAX_DIGITS;
    bool has_numeric = false, all_alike = true;
    LIST_EACH (member, *list) {
        const sql_expr *typed = typing_adopt(typing, member, *type);
        if (!typed) return false;
        data_type digits = typing_digits_of(typed);
        if (member->untyped && member->constant.null) continue;
        has_numeric |= type_is_numeric(typed->type);
        all_alike &= type_equal(typed->type, *type);
        whole = MAX(whole, sql_whole_digits(digits));
        scale = MAX(scale, digits.scale);
        least_scale = MIN(least_scale, digits.scale);
    }
    data_type common = typing_decimal(whole, scale);
    if (!has_numeric && !(typing->postgresql_rules && least_scale < scale))
        *type = type->kind == TYPE_NUMERIC ? typing_as_numeric(common) : common;
    else if (!all_alike)
        *type = PLAIN_TYPE(TYPE_NUMERIC);
    return true;
}

/* The length that all but the nulls declare, or 0. */
static int common_length(const sql_exprs *list, type_kind kind)
{
    int length = 0;
    LIST_EACH (member, *list) {
        if (member->kind == SQL_CONSTANT && member->constant.null) continue;
        data_type type = member->type;
        if (type.kind != kind || !type.precision || (length && length != type.precision)) return 0;
        length = type.precision;
    }
    return length;
}

bool sql_common_type(const sql_typing *typing, const sql_exprs *list, const char *construct,
                     data_type *type)
{
    sql_exprs members;
    if (!typing_operands(typing, list, &members) || !common_kind(typing, &members, construct, type))
        return false;
    if (sql_is_composite(*type)) return typing_common_composite(typing, &members, construct, type);
    if (type_has_scale(*type)) return common_decimal(typing, &members, type);
    if (type_is_text(*type)) type->precision = common_length(&members, type->kind);
    return true;
}

bool typing_unify(const sql_typing *typing, sql_exprs *list, const char *construct)
{
    data_type type = PLAIN_TYPE(TYPE_TEXT);
    if (!sql_common_type(typing, list, construct, &type)) return false;
    for (size_t at = 0; at < list->count; at++) {
        list->items[at] = sql_cast(typing, list->items[at], type, CAST_IMPLICIT, NULL);
        if (!list->items[at]) return false;
    }
    return true;
}
