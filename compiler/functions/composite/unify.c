/* Casts between types of arrays, and the one type that several arrays or records can have. */
#include "compiler/functions/composite.h"
#include "compiler/functions/composite/element.h"
#include "compiler/functions/tree.h"
#include "compiler/functions/typing.h"

sql_expr *typing_element_loop(const sql_typing *typing, sql_expr_kind kind, sql_expr *array)
{
    sql_expr *loop = typing_node(typing->memory, kind, array->type, array->at, &array, 1);

    loop->source = ARENA_MAKE(typing->memory, sql_source, .kind = SOURCE_LET, .alias = "element",
                              .at = array->at);
    LIST_PUSH(typing->memory, loop->source->columns,
              (sql_column){"element", type_element(array->type), true});
    return loop;
}

sql_expr *typing_some_element(const sql_typing *typing, const sql_expr *array)
{
    return typing_node(typing->memory, SQL_COLUMN, type_element(array->type), array->at, NULL, 0);
}

data_type typing_unbounded(data_type element)
{
    if (element.kind == TYPE_DECIMAL || element.kind == TYPE_NUMERIC)
        return PLAIN_TYPE(TYPE_NUMERIC);
    return type_is_text(element) || type_is_moment(element) ? PLAIN_TYPE(element.kind) : element;
}

static sql_expr *cast_listed(const sql_typing *typing, const sql_expr *array, data_type type,
                             sql_cast_context context)
{
    sql_exprs elements = {0};

    LIST_EACH (element, array->args)
        if (!typing_append(typing, &elements,
                           sql_cast(typing, element, type_element(type), context, NULL)))
            return NULL;
    return sql_make_array(typing, array->at, type_element(type), &elements);
}

sql_expr *typing_cast_elements(const sql_typing *typing, sql_expr *array, data_type type,
                               bool explicit)
{
    sql_cast_context context = explicit ? CAST_EXPLICIT : CAST_ASSIGNMENT;

    if (array->kind == SQL_CONSTANT && array->constant.null)
        return typing_constant(typing->memory, type, array->at, array->constant);
    if (array->function == &sql_internal_functions[FUNCTION_ARRAY])
        return cast_listed(typing, array, type, context);
    sql_expr *loop = typing_element_loop(typing, SQL_EACH_ELEMENT, array);
    sql_expr *cast = sql_cast(typing, sql_column_of(typing->memory, loop->source, 0),
                              type_element(type), context, NULL);

    loop->type = type;
    return typing_append(typing, &loop->source->values, cast) ? loop : NULL;
}

static bool is_null(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT && expr->constant.null;
}

/* What has no type yet may be of any size. A decimal has one scale, but each element keeps its own.
 */
bool typing_common_element(const sql_typing *typing, const sql_exprs *elements,
                           const char *construct, data_type *type)
{
    sql_exprs typed = {0};
    bool is_unbounded = false;

    LIST_EACH (element, *elements) {
        if (!element->untyped) LIST_PUSH(typing->memory, typed, element);
        is_unbounded |= element->untyped && !is_null(element);
    }
    if (!sql_common_type(typing, &typed, construct, type)) return false;
    LIST_EACH (element, typed)
        is_unbounded |= type->kind == TYPE_DECIMAL && element->type.scale != type->scale;
    if (is_unbounded) *type = typing_unbounded(*type);
    return true;
}

static bool common_array(const sql_typing *typing, const sql_exprs *members, const char *construct,
                         data_type *type)
{
    sql_exprs elements = {0};
    bool is_vector = type_is_vector(*type);

    LIST_EACH (member, *members) {
        is_vector &= member->untyped || type_equal(member->type, *type);
        LIST_PUSH(typing->memory, elements,
                  member->untyped ? member : typing_some_element(typing, member));
    }
    if (is_vector) return true;
    if (!typing_common_element(typing, &elements, construct, type)) return false;
    *type = type_array_of(*type);
    return true;
}

static bool have_same_types(const type_fields *a, const type_fields *b)
{
    if (!a || !b || a->list.count != b->list.count) return false;
    LIST_EACH (field, a->list)
        if (!type_equal(field.type, b->list.items[field_at].type)) return false;
    return true;
}

/* Types whose equal values must be given one form, for keys to match. */
static bool are_alike(data_type a, data_type b)
{
    return a.kind == b.kind || (typing_is_rational(a) && typing_is_rational(b)) ||
           (type_is_text(a) && type_is_text(b));
}

/* The common type of one field, which is false if the records differ too much to have one. */
static bool common_field_type(const sql_typing *typing, const sql_exprs *records, size_t position,
                              data_type *type)
{
    sql_exprs fields = {0};

    LIST_EACH (record, *records) {
        data_type own = record->type.fields->list.items[position].type;

        if (!are_alike(own, *type) || (type_is_array(own) && own.kind != type->kind)) return false;
        LIST_PUSH(typing->memory, fields,
                  typing_node(typing->memory, SQL_COLUMN, own, record->at, NULL, 0));
    }
    return typing_common_element(typing, &fields, "row", type);
}

/* Without common fields, each record is left with its own, and none can be selected. */
static const type_fields *common_fields(const sql_typing *typing, const sql_exprs *members,
                                        const type_fields *first)
{
    type_fields *common = ARENA_NEW(typing->memory, type_fields);
    sql_exprs records = {0};

    LIST_EACH (member, *members) {
        if (member->untyped) continue;
        if (!first || !member->type.fields || member->type.fields->list.count != first->list.count)
            return NULL;
        LIST_PUSH(typing->memory, records, member);
    }
    LIST_EACH (field, first->list) {
        if (!common_field_type(typing, &records, field_at, &field.type)) return NULL;
        LIST_PUSH(typing->memory, common->list, field);
    }
    return common;
}

bool typing_common_composite(const sql_typing *typing, const sql_exprs *members,
                             const char *construct, data_type *type)
{
    if (type_is_array(*type)) return common_array(typing, members, construct, type);
    type->fields = common_fields(typing, members, type->fields);
    return true;
}

sql_expr *typing_cast_fields(const sql_typing *typing, sql_expr *record, data_type type)
{
    const type_fields *own = record->type.fields, *wanted = type.fields;
    sql_exprs values = {0};

    if (!own || !wanted || own->list.count != wanted->list.count || have_same_types(own, wanted))
        return typing_node(typing->memory, SQL_CAST, type, record->at, &record, 1);
    LIST_EACH (field, own->list)
        if (!typing_append(typing, &values,
                           sql_cast(typing,
                                    sql_field(typing, record->at, record, field_at, field.type),
                                    wanted->list.items[field_at].type, CAST_ASSIGNMENT, NULL)))
            return NULL;
    sql_expr *rebuilt = sql_make_record(typing, record->at, &values, NULL);

    rebuilt->type = type;
    if (!record->nullable) return rebuilt;
    return tree_case(typing->memory, sql_is_null(typing, record->at, record),
                     sql_null(typing->memory, type), rebuilt);
}

/* ---- Comparisons ---- */

static bool match_arrays(const sql_typing *typing, sql_place at, const char *name,
                         sql_expr *pair[2])
{
    sql_exprs both = {pair, 2, 2};

    if (!pair[0]->untyped && !pair[1]->untyped &&
        !sql_can_cast(pair[0], pair[1]->type, CAST_IMPLICIT) &&
        !sql_can_cast(pair[1], pair[0]->type, CAST_IMPLICIT))
        return typing_no_overload(typing, at, name, pair, 2);
    return typing_unify(typing, &both, name) && typing_check_equality(typing, at, pair[0]);
}

bool typing_check_equality(const sql_typing *typing, sql_place at, const sql_expr *array)
{
    sql_expr *element = typing_some_element(typing, array);

    return sql_compare(typing, at, element, SQL_EQUAL, element) != NULL;
}

static bool common_field(const sql_typing *typing, sql_place at, sql_expr *fields[2],
                         size_t position, data_type *type)
{
    if (!sql_can_cast(fields[0], fields[1]->type, CAST_IMPLICIT) &&
        !sql_can_cast(fields[1], fields[0]->type, CAST_IMPLICIT))
        return typing_error(typing, at, "42804",
                            "cannot compare dissimilar column types %s and %s at record column %zu",
                            typing_type_name(typing, fields[0]),
                            typing_type_name(typing, fields[1]), position + 1);
    return sql_compare(typing, at, fields[0], SQL_EQUAL, fields[1]) &&
           typing_common_element(typing, &(sql_exprs){fields, 2, 2}, "row", type);
}

static bool match_records(const sql_typing *typing, sql_place at, sql_expr *pair[2])
{
    const type_fields *left = pair[0]->type.fields, *right = pair[1]->type.fields;
    type_fields *common = ARENA_NEW(typing->memory, type_fields);

    if (!left || !right) return true;
    if (left->list.count != right->list.count)
        return typing_error(typing, at, "42804",
                            "cannot compare record types with different numbers of columns");
    LIST_EACH (field, left->list) {
        sql_expr *fields[] = {
            sql_field(typing, at, pair[0], field_at, field.type),
            sql_field(typing, at, pair[1], field_at, right->list.items[field_at].type)};

        if (!common_field(typing, at, fields, field_at, &field.type)) return false;
        LIST_PUSH(typing->memory, common->list, field);
    }
    for (size_t i = 0; i < 2; i++)
        if (!have_same_types(pair[i]->type.fields, common))
            pair[i] = typing_cast_fields(typing, pair[i],
                                         (data_type){.kind = TYPE_RECORD, .fields = common});
    return pair[0] && pair[1];
}

bool typing_match_composites(const sql_typing *typing, sql_place at, const char *name,
                             sql_expr *pair[2])
{
    if (type_is_array(pair[0]->type) || type_is_array(pair[1]->type))
        return match_arrays(typing, at, name, pair);
    for (size_t i = 0; i < 2; i++)
        if (!(pair[i] = typing_adopt(typing, pair[i], PLAIN_TYPE(TYPE_RECORD)))) return false;
    if (pair[0]->type.kind != pair[1]->type.kind)
        return typing_no_overload(typing, at, name, pair, 2);
    return match_records(typing, at, pair);
}
