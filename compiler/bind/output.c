/* Select lists and `returning`: their `*`s, their names, and references to them. */
#include "compiler/bind/composite.h"

enum { MAX_OUTPUTS = 1664 };

static const char unnamed[] = "?column?";

static const char *last_name(parse_node *const *parts, size_t count)
{
    return parts[count - 1]->string->sval;
}

static const char *own_name(binder *bind, scope *in, const parse_node *node);

/* A cast or a `case` passes on the name of what it holds, and has only a fallback of its own. */
const char *output_name(binder *bind, scope *in, const parse_node *node)
{
    const char *name = own_name(bind, in, node);

    if (name) return name;
    if (NODE_IS(node, CASE_EXPR)) return "case";
    if (NODE_IS(node, A_INDIRECTION)) return output_name(bind, in, node->a_indirection->arg);
    if (!NODE_IS(node, TYPE_CAST)) return unnamed;
    return last_name(node->type_cast->type_name->names, node->type_cast->type_name->n_names);
}

static const char *subquery_name(binder *bind, const PgQuery__SubLink *node)
{
    const PgQuery__SelectStmt *select = node->subselect->select_stmt;

    if (node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK) return "exists";
    if (node->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK) return "array";
    if (node->sub_link_type != PG_QUERY__SUB_LINK_TYPE__EXPR_SUBLINK) return NULL;
    while (select->larg) select = select->larg;
    if (!select->n_target_list) return "column1";
    const PgQuery__ResTarget *first = select->target_list[0]->res_target;
    return *first->name ? first->name : output_name(bind, NULL, first->val);
}

static const char *part_name(binder *bind, scope *in, const PgQuery__AIndirection *node)
{
    for (size_t i = node->n_indirection; i-- > 0;)
        if (NODE_IS(node->indirection[i], STRING)) return node->indirection[i]->string->sval;
    return own_name(bind, in, node->arg);
}

static const char *own_name(binder *bind, scope *in, const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_COLUMN_REF: return scope_column_name(in, node->column_ref);
    case PG_QUERY__NODE__NODE_PARAM_REF:
        return parse_variable_name(bind->memory, bind->text, binder_place_of(bind, node).offset);
    case PG_QUERY__NODE__NODE_FUNC_CALL:
        return last_name(node->func_call->funcname, node->func_call->n_funcname);
    case PG_QUERY__NODE__NODE_A_EXPR:
        return node->a_expr->kind == PG_QUERY__A__EXPR__KIND__AEXPR_NULLIF ? "nullif" : NULL;
    case PG_QUERY__NODE__NODE_TYPE_CAST: return own_name(bind, in, node->type_cast->arg);
    case PG_QUERY__NODE__NODE_COLLATE_CLAUSE: return own_name(bind, in, node->collate_clause->arg);
    case PG_QUERY__NODE__NODE_CASE_EXPR:
        return node->case_expr->defresult ? own_name(bind, in, node->case_expr->defresult) : NULL;
    case PG_QUERY__NODE__NODE_SUB_LINK: return subquery_name(bind, node->sub_link);
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR: return "array";
    case PG_QUERY__NODE__NODE_ROW_EXPR: return "row";
    case PG_QUERY__NODE__NODE_A_INDIRECTION: return part_name(bind, in, node->a_indirection);
    case PG_QUERY__NODE__NODE_GROUPING_FUNC: return "grouping";
    case PG_QUERY__NODE__NODE_COALESCE_EXPR: return "coalesce";
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
        return node->min_max_expr->op == PG_QUERY__MIN_MAX_OP__IS_GREATEST ? "greatest" : "least";
    case PG_QUERY__NODE__NODE_SQLVALUE_FUNCTION:
        return value_function_name(bind, node->sqlvalue_function);
    default: return NULL;
    }
}

bool output_is_star(const parse_node *node)
{
    return NODE_IS(node, COLUMN_REF) &&
           NODE_IS(node->column_ref->fields[node->column_ref->n_fields - 1], A_STAR);
}

bool outputs_expand(binder *bind, scope *in, parse_node *const *targets, size_t count,
                    output_list *list)
{
    for (size_t i = 0; i < count; i++) {
        const PgQuery__ResTarget *target = targets[i]->res_target;

        if (indirection_is_star(target->val)) {
            if (!indirection_expand(bind, in, target->val->a_indirection, list)) return false;
        } else if (!output_is_star(target->val)) {
            const char *name = *target->name ? target->name : output_name(bind, in, target->val);

            LIST_PUSH(bind->memory, *list, (output){.name = name, .node = target->val});
        } else if (!scope_expand_star(bind, in, target->val->column_ref, list)) {
            return false;
        }
        if (list->count > MAX_OUTPUTS)
            return binder_error(bind, binder_place(bind, target->location), "54011",
                                "target lists can have at most %d entries", MAX_OUTPUTS);
    }
    return true;
}

sql_expr *output_value(binder *bind, scope *in, output *item)
{
    if (!item->value) item->value = bind_expression(bind, in, item->node);
    return item->value;
}

static bool find_by_position(binder *bind, output_list *list, const PgQuery__AConst *constant,
                             const char *clause, output **found)
{
    sql_place at = binder_place(bind, constant->location);

    if (constant->val_case != PG_QUERY__A__CONST__VAL_IVAL)
        return binder_error(bind, at, "42601", "non-integer constant in %s", clause);
    int ordinal = constant->ival->ival;
    if (ordinal < 1 || (size_t)ordinal > list->count)
        return binder_error(bind, at, "42P10", "%s position %d is not in select list", clause,
                            ordinal);
    *found = &list->items[ordinal - 1];
    return true;
}

static bool find_by_name(binder *bind, scope *in, output_list *list, const char *name, sql_place at,
                         const char *clause, output **found)
{
    name_search search = {.wanted = name};

    LIST_EACH (item, *list) name_search_offer(&search, item.name);
    for (size_t i = 0; i < list->count; i++) {
        output *item = &list->items[i];

        if (!name_search_offer(&search, item->name)) continue;
        if (!output_value(bind, in, item)) return false;
        if (*found && !sql_expr_equal((*found)->value, item->value))
            return binder_error(bind, at, "42702", "%s \"%s\" is ambiguous", clause, name);
        *found = item;
    }
    return true;
}

bool outputs_find(binder *bind, scope *in, output_list *list, const parse_node *item,
                  const char *clause, output **found)
{
    *found = NULL;
    if (NODE_IS(item, A_CONST)) return find_by_position(bind, list, item->a_const, clause, found);
    if (!NODE_IS(item, COLUMN_REF) || item->column_ref->n_fields != 1 || output_is_star(item))
        return true;
    return find_by_name(bind, in, list, item->column_ref->fields[0]->string->sval,
                        binder_place_of(bind, item), clause, found);
}
