/* Parts of values: subscripts, slices and fields. */
#include "compiler/bind/composite.h"
#include "compiler/functions/json.h"

static bool bind_subscript(binder *bind, scope *in, const PgQuery__AIndices *node,
                           sql_subscript *part)
{
    *part = (sql_subscript){.is_slice = node->is_slice};
    return (!node->lidx || (part->lower = bind_expression(bind, in, node->lidx))) &&
           (!node->uidx || (part->upper = bind_expression(bind, in, node->uidx)));
}

/* The subscripts of a jsonb, which make a path. Moves `*step` past them. */
static bool bind_path(binder *bind, scope *in, parse_node *const **step, parse_node *const *end,
                      sql_exprs *path)
{
    for (; *step < end && NODE_IS(**step, A_INDICES); ++*step) {
        const PgQuery__AIndices *subscript = (**step)->a_indices;

        if (subscript->is_slice)
            return binder_error(bind, bind->last, "42804",
                                "jsonb subscript does not support slices");
        if (!bind_expressions(bind, in, &subscript->uidx, 1, path)) return false;
    }
    return true;
}

static const type_fields *fields_of(binder *bind, sql_place at, const sql_expr *record,
                                    const char *wanted)
{
    if (record->type.kind != TYPE_RECORD)
        return binder_error(bind, at, "42809",
                            "column notation .%s applied to type %s, which is not a composite type",
                            wanted, typing_type_name(&bind->typing, record));
    if (record->type.fields) return record->type.fields;
    return binder_error(bind, at, "42703", "could not identify column \"%s\" in record data type",
                        wanted);
}

static sql_expr *named_field(binder *bind, sql_place at, sql_expr *record, const char *name)
{
    const type_fields *fields = fields_of(bind, at, record, name);
    name_search search = {.wanted = name};
    string_list known = {0};
    size_t position = 0;

    if (!fields) return NULL;
    LIST_EACH (field, fields->list) {
        if (name_search_offer(&search, field.name)) position = field_at;
        LIST_PUSH(bind->memory, known, field.name);
    }
    if (search.count == 1)
        return sql_field(&bind->typing, at, record, position, fields->list.items[position].type);
    if (search.count)
        return binder_error(bind, at, "42702", "column reference \"%s\" is ambiguous", name);
    binder_error(bind, at, "42703", "could not identify column \"%s\" in record data type", name);
    return binder_suggest(bind, name, &known);
}

/* Applies the next step, or all those of one path, and moves `*step` past them. */
static sql_expr *take_step(binder *bind, scope *in, sql_expr *value, parse_node *const **step,
                           parse_node *const *end)
{
    const parse_node *next = **step;
    sql_place at = value->at;
    sql_exprs path = {0};
    sql_subscript part;

    if (NODE_IS(next, A_INDICES) && value->type.kind == TYPE_JSONB)
        return bind_path(bind, in, step, end, &path)
                   ? json_subscript(&bind->typing, at, value, &path)
                   : NULL;
    ++*step;
    if (NODE_IS(next, A_STAR))
        return binder_error(bind, at, "0A000", "row expansion via \"*\" is not supported here");
    if (NODE_IS(next, STRING)) return named_field(bind, at, value, next->string->sval);
    if (*step < end && NODE_IS(**step, A_INDICES) && type_is_array(value->type))
        return sql_refuse_dimensions(&bind->typing, at);
    if (!bind_subscript(bind, in, next->a_indices, &part)) return NULL;
    return sql_array_part(&bind->typing, at, value, part);
}

/* The operand, followed by the first `count` steps. */
static sql_expr *bind_steps(binder *bind, scope *in, const PgQuery__AIndirection *node,
                            size_t count)
{
    sql_expr *value = typing_operand(&bind->typing, bind_expression(bind, in, node->arg));
    parse_node *const *step = node->indirection, *const *end = step + count;

    while (value && step < end) value = take_step(bind, in, value, &step, end);
    return value;
}

sql_expr *bind_indirection(binder *bind, scope *in, const PgQuery__AIndirection *node)
{
    return bind_steps(bind, in, node, node->n_indirection);
}

bool indirection_is_star(const parse_node *node)
{
    return NODE_IS(node, A_INDIRECTION) &&
           NODE_IS(node->a_indirection->indirection[node->a_indirection->n_indirection - 1],
                   A_STAR);
}

bool indirection_expand(binder *bind, scope *in, const PgQuery__AIndirection *node,
                        output_list *list)
{
    sql_expr *record = bind_steps(bind, in, node, node->n_indirection - 1);
    const type_fields *fields = record ? fields_of(bind, record->at, record, "*") : NULL;

    if (!fields) return false;
    LIST_EACH (field, fields->list)
        LIST_PUSH(
            bind->memory, *list,
            (output){.name = field.name,
                     .value = sql_field(&bind->typing, record->at, record, field_at, field.type)});
    return true;
}

sql_expr *bind_part_assignment(binder *bind, scope *in, const PgQuery__ResTarget *target,
                               sql_expr *whole, sql_expr *value)
{
    sql_place at = binder_place(bind, target->location);
    parse_node *const *step = target->indirection, *const *end = step + target->n_indirection;
    sql_exprs path = {0};
    sql_subscript part;

    for (size_t i = 0; i < target->n_indirection; i++)
        if (!NODE_IS(step[i], A_INDICES))
            return binder_error(bind, at, "42804",
                                "cannot assign to a field of column \"%s\", whose type %s is not "
                                "a composite type",
                                target->name, typing_type_name(&bind->typing, whole));
    if (!value) return binder_error(bind, at, "0A000", "cannot set an element to DEFAULT");
    if (whole->type.kind == TYPE_JSONB)
        return bind_path(bind, in, &step, end, &path)
                   ? json_assign_subscript(&bind->typing, at, whole, &path, value)
                   : NULL;
    if (target->n_indirection > 1) return sql_refuse_dimensions(&bind->typing, at);
    if (!bind_subscript(bind, in, target->indirection[0]->a_indices, &part)) return NULL;
    return sql_array_with(&bind->typing, at, whole, part, value);
}
