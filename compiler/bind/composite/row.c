/* Rows as values: `row(…)`, and the whole row of a relation. */
#include "compiler/bind/composite.h"
#include "compiler/bind/rights.h"

/* Each field that a `*` or a whole row stands for is a node, as if it were written out. */
enum { FIELD_WORK = 16 };

bool row_is_expansion(const parse_node *node)
{
    return output_is_star(node) || indirection_is_star(node);
}

bool row_expand(binder *bind, scope *in, const parse_node *node, output_list *list)
{
    size_t before = list->count;

    return (output_is_star(node) ? scope_expand_star(bind, in, node->column_ref, list)
                                 : indirection_expand(bind, in, node->a_indirection, list)) &&
           binder_spend(bind, FIELD_WORK * (list->count - before));
}

bool bind_row_expansion(binder *bind, scope *in, const parse_node *node, sql_exprs *fields)
{
    output_list expanded = {0};

    if (!row_expand(bind, in, node, &expanded)) return false;
    LIST_EACH (item, expanded) LIST_PUSH(bind->memory, *fields, item.value);
    return true;
}

bool bind_row_fields(binder *bind, scope *in, const PgQuery__RowExpr *node, sql_exprs *fields)
{
    for (size_t i = 0; i < node->n_args; i++)
        if (!(row_is_expansion(node->args[i])
                  ? bind_row_expansion(bind, in, node->args[i], fields)
                  : bind_expressions(bind, in, node->args + i, 1, fields)))
            return false;
    return true;
}

sql_expr *bind_row_value(binder *bind, scope *in, const PgQuery__RowExpr *node)
{
    sql_place at = binder_place(bind, node->location);
    sql_exprs fields = {0};

    return bind_row_fields(bind, in, node, &fields)
               ? sql_make_record(&bind->typing, at, &fields, NULL)
               : NULL;
}

/* Turns `source` into a subquery of what it was, with a last column that is never null. */
static void add_witness(binder *bind, sql_source *source)
{
    sql_source *inner = arena_copy(bind->memory, source, sizeof *source);
    sql_query *rows = tree_select_all(bind->memory, inner);

    tree_output(bind->memory, rows, "present", sql_boolean(bind->memory, true));
    *source = *source_of_query(bind, rows, inner->alias);
}

/* A column that is null only where an outer join pads `source`. */
static sql_expr *witness_of(binder *bind, sql_source *source, sql_place at)
{
    size_t column = 0;

    while (column < source->columns.count && source->columns.items[column].nullable) column++;
    if (column == source->columns.count) add_witness(bind, source);
    sql_expr *witness = binder_column(bind, source, column, at);

    witness->nullable = true;
    return witness;
}

sql_expr *bind_whole_row(binder *bind, const named_relation *relation, sql_place at)
{
    const char **names = ARENA_ARRAY(bind->memory, const char *, relation->columns.count + 1);
    sql_exprs values = {0};

    if (!binder_spend(bind, FIELD_WORK * relation->columns.count)) return NULL;
    LIST_EACH (column, relation->columns) {
        sql_expr *value = arena_copy(bind->memory, column.value, sizeof *value);

        rights_read(value);
        value->at = at;
        names[column_at] = column.name;
        LIST_PUSH(bind->memory, values, value);
    }
    if (relation->source && relation->source->is_value) return values.items[0];
    sql_expr *row = sql_make_record(&bind->typing, at, &values, names);

    if (!row || !relation->is_padded) return row;
    if (!relation->source)
        return binder_unsupported(bind, at, "the whole row of a join that an outer join pads");
    sql_expr *is_padding = sql_is_null(&bind->typing, at, witness_of(bind, relation->source, at));
    sql_expr *padded = tree_case(bind->memory, is_padding, sql_null(bind->memory, row->type), row);

    padded->at = at;
    return padded;
}

static bool is_one_record(const sql_exprs *row)
{
    return row->count == 1 && row->items[0]->type.kind == TYPE_RECORD;
}

/* A `row` is what bind_row lists. Untyped fields take the types of `like`, unless that is NULL. */
static sql_expr *row_as_record(binder *bind, sql_place at, const sql_exprs *row,
                               const type_fields *like)
{
    sql_exprs values = {0};

    if (is_one_record(row) || (row->count == 1 && row->items[0]->untyped)) return row->items[0];
    LIST_EACH (value, *row) {
        if (like && value_at < like->list.count)
            value = typing_adopt(&bind->typing, value, like->list.items[value_at].type);
        LIST_PUSH(bind->memory, values, value);
    }
    return sql_make_record(&bind->typing, at, &values, NULL);
}

bool rows_meet_a_record(const sql_exprs *left, const sql_exprs *right)
{
    const sql_exprs *shorter = left->count < right->count ? left : right;

    if (left->count == right->count) return is_one_record(left) != is_one_record(right);
    return is_one_record(shorter) || (shorter->count == 1 && shorter->items[0]->untyped);
}

sql_expr *compare_records(binder *bind, sql_place at, const sql_exprs *left,
                          sql_comparison comparison, const sql_exprs *right)
{
    sql_expr *one =
        row_as_record(bind, at, left, is_one_record(right) ? right->items[0]->type.fields : NULL);
    sql_expr *other = one ? row_as_record(bind, at, right, one->type.fields) : NULL;

    return sql_compare(&bind->typing, at, one, comparison, other);
}

sql_expr *row_presence(binder *bind, sql_expr *value)
{
    const sql_function *makes_record = &sql_internal_functions[FUNCTION_RECORD];
    const sql_expr *row = value->kind == SQL_CASE ? value->args.items[2] : value;

    if (row->function != makes_record || !row->args.count) return value;
    LIST_EACH (field, row->args)
        if (field->kind != SQL_COLUMN) return value;
    /* It still reads the relation, which decides the query that an aggregate belongs to. */
    sql_expr *present = sql_is_null(&bind->typing, value->at, row->args.items[0]);

    if (row == value) return present;
    if (value->args.count != 3 || !value->args.items[1]->constant.null) return value;
    return tree_case(bind->memory, value->args.items[0], sql_null(bind->memory, present->type),
                     present);
}
