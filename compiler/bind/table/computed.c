/*
 * The columns that writes compute. A generated column is one. So is each expression and each
 * condition of an index, as a *hidden* column after the declared ones and the row id. The runtime
 * therefore logs, replays and indexes them as it does any other column, without generated code.
 *
 * - A condition's column is a boolean that is never null. It leads the key of its index.
 * - An expression of a partial index is computed only where the condition holds, as it may fail
 *   elsewhere. In the other rows it is null.
 * - Indexes share a hidden column if their texts have the same normal form. The columns are in the
 *   order of those forms, so that the log does not depend on the order of the declarations.
 */
#include "compiler/bind/binder.h"

#include "compiler/functions/implication.h"
#include "compiler/parse/normal.h"

#include <stdlib.h>
#include <string.h>

typedef struct table_binder {
    const binder *from;
    sql_table *table;
    name_space names; /* the declared columns */
} table_binder;

/* What one part of an index, or its condition if `part` is NULL, needs a column for. */
typedef struct hidden_need {
    const char *form; /* first, for compare_strings */
    catalog_index *index;
    catalog_key_part *part;
} hidden_need;

const sql_computed *computed_find(const sql_table *table, size_t column)
{
    for (size_t i = 0; i < table->computed.count; i++)
        if (table->computed.items[i].column == column) return &table->computed.items[i];
    return NULL;
}

static sql_expr *bind_text(const table_binder *self, binder *bind, const sql_text *text,
                           const char *what)
{
    *bind = binder_within(self->from, BIND_CHECK);
    bind->computes = what;
    const parse_node *node = binder_parse(bind, text, PARSE_EXPRESSION);

    return node ? bind_clause(bind, &(scope){.names = self->names}, node, what) : NULL;
}

/* Some types have no equality, but all have a text. */
static sql_expr *comparable(binder *bind, sql_expr *value)
{
    if (!type_is_coded(value->type)) return value;
    return sql_cast(&bind->typing, value, PLAIN_TYPE(TYPE_TEXT), CAST_EXPLICIT, NULL);
}

static void add_computed(const table_binder *self, binder *bind, sql_computed computed)
{
    arena *memory = bind->memory;
    sql_source *row = self->table->row;
    const bool *read = tree_columns_read(memory, &(sql_exprs){&computed.value, 1, 1}, row);

    for (size_t i = 0; i < row->columns.count; i++)
        if (read[i]) LIST_PUSH(memory, computed.inputs, i);
    computed.is_right = sql_compare(&bind->typing, bind->last,
                                    comparable(bind, sql_column_of(memory, row, computed.column)),
                                    SQL_NOT_DISTINCT, comparable(bind, computed.value));
    LIST_PUSH(memory, self->table->computed, computed);
}

/* ---- Generated columns ---- */

static bool check_inputs(const table_binder *self, binder *bind, sql_expr *value)
{
    tree_parts parts = tree_parts_in(bind->memory, (sql_exprs){&value, 1, 1});

    LIST_EACH (part, parts.exprs) {
        if (!tree_is_column(part, self->table->row)) continue;
        const catalog_column *input = self->table->declared->columns.items[part->column];

        if (!input->generated.text) continue;
        binder_error(bind, part->at, "42P17",
                     "a generated column cannot read generated column \"%s\"", input->name.text);
        return binder_hint(bind, "repeat its expression");
    }
    return true;
}

static void bind_generated(const table_binder *self, size_t column)
{
    const sql_table *table = self->table;
    binder bind;
    sql_expr *value = bind_text(self, &bind, &table->declared->columns.items[column]->generated,
                                "a generated column");

    value = binder_assign(&bind, value, &table->row->columns.items[column]);
    if (value && check_inputs(self, &bind, value))
        add_computed(self, &bind, (sql_computed){column, value, .condition = SIZE_MAX});
}

/* ---- What templates must not hide ---- */

static bool has_constant(const sql_expr *expr)
{
    LIST_EACH (arg, expr->args)
        if (has_constant(arg)) return true;
    return expr->kind == SQL_CONSTANT;
}

static void note_expression(const table_binder *self, sql_expr *expr)
{
    if (has_constant(expr))
        LIST_PUSH(self->from->memory, self->table->indexed_with_constants, expr);
}

static void note_condition(const table_binder *self, sql_expr *test)
{
    if (!has_constant(test)) return;
    if (test->kind == SQL_AND || test->kind == SQL_OR || test->kind == SQL_NOT) {
        LIST_EACH (arg, test->args) note_condition(self, arg);
    } else if (test->kind == SQL_COMPARE || test->kind == SQL_IN_LIST) {
        LIST_EACH (arg, test->args)
            if (tree_uncast(arg)->kind != SQL_CONSTANT)
                LIST_PUSH(self->from->memory, self->table->compared_with_constants, arg);
    } else {
        note_expression(self, test);
    }
}

/* A subquery's column may stand for the table's, and is likely to have its name then. */
static bool may_be_column(const sql_expr *column, const sql_expr *indexed)
{
    const sql_source *source = column->source;
    const char *name =
        column->column < source->columns.count ? source->columns.items[column->column].name : NULL;

    if (source->table && strcmp(CATALOG_BARE(source->table), indexed->source->alias) != 0)
        return false;
    return name && strcmp(name, indexed->source->columns.items[indexed->column].name) == 0;
}

/* Whether they may be equal for some values of the constants, none of which this reads. */
static bool resembles(const sql_expr *expr, const sql_expr *indexed)
{
    expr = tree_uncast(expr);
    indexed = tree_uncast(indexed);
    if (expr->kind != indexed->kind || expr->function != indexed->function ||
        expr->args.count != indexed->args.count)
        return false;
    if (expr->kind == SQL_COLUMN && indexed->source->kind == SOURCE_ROW)
        return may_be_column(expr, indexed);
    LIST_EACH (arg, expr->args)
        if (!resembles(arg, indexed->args.items[arg_at])) return false;
    return true;
}

static bool resembles_any(const sql_expr *expr, const sql_exprs *indexed)
{
    LIST_EACH (other, *indexed)
        if (resembles(expr, other)) return true;
    return false;
}

static void pin_constants(const sql_expr *expr)
{
    if (expr->kind == SQL_CONSTANT) sql_value_of(expr);
    LIST_EACH (arg, expr->args) pin_constants(arg);
}

static sql_expr *pin_if_indexed(rewriter *self, sql_expr *expr)
{
    const sql_schema *schema = self->bind->schema;
    bool matters = resembles_any(expr, &schema->indexed_with_constants);

    for (size_t i = 0; (expr->kind == SQL_COMPARE || expr->kind == SQL_IN_LIST) && i < 2; i++)
        matters |= resembles_any(expr->args.items[i], &schema->compared_with_constants);
    if (matters) pin_constants(expr);
    return NULL;
}

void computed_pin_literals(binder *bind, sql_expr *expr)
{
    if (bind->schema->indexed_with_constants.count || bind->schema->compared_with_constants.count)
        rewrite_expression(&(rewriter){.bind = bind, .visit = pin_if_indexed}, expr);
}

/* ---- Hidden columns ---- */

static size_t add_hidden(const table_binder *self, const char *name, data_type type, bool nullable)
{
    sql_columns *columns = &self->table->row->columns;

    LIST_PUSH(self->from->memory, *columns, (sql_column){name, type, nullable});
    return columns->count - 1;
}

static void bind_index_condition(const table_binder *self, catalog_index *index)
{
    const data_type boolean = PLAIN_TYPE(TYPE_BOOLEAN);
    arena *memory = self->from->memory;
    binder bind;
    sql_expr *test = bind_text(self, &bind, &index->where, "an index");

    test = sql_cast(&bind.typing, test, boolean, CAST_IMPLICIT, "the condition of an index");
    if (!test) return;
    size_t column = index->where_column =
        add_hidden(self, sql_normal_form(memory, index->where.text), boolean, false);
    sql_expr *value =
        tree_case(memory, test, sql_boolean(memory, true), sql_boolean(memory, false));

    add_computed(self, &bind, (sql_computed){column, value, .written = test, .condition = column});
    note_condition(self, test);
}

static bool check_indexable(binder *bind, sql_expr *key)
{
    if (type_element(key->type).kind != TYPE_RECORD && type_is_ordered(key->type)) return true;
    return binder_error(bind, key->at, "42704", "values of type %s cannot be indexed",
                        type_name(bind->memory, key->type));
}

static void bind_index_expression(const table_binder *self, const catalog_index *index,
                                  catalog_key_part *part)
{
    arena *memory = self->from->memory;
    size_t condition = index->where.text ? index->where_column : SIZE_MAX;
    binder bind;
    sql_expr *key = bind_text(self, &bind, &part->expression, "an index");

    key = sql_settle(&bind.typing, key);
    if (!key || !check_indexable(&bind, key)) return;
    part->type = key->type;
    if (key->kind == SQL_COLUMN) {
        part->column = key->column;
        return;
    }
    sql_expr *value = condition == SIZE_MAX
                          ? key
                          : tree_case(memory, sql_column_of(memory, self->table->row, condition),
                                      key, sql_null(memory, key->type));

    part->column = add_hidden(self, part->name.text, key->type, true);
    add_computed(self, &bind,
                 (sql_computed){part->column, value, .written = key, .condition = condition});
    note_expression(self, key);
}

static const char *form_of(arena *memory, const sql_text *text)
{
    return text->text ? sql_normal_form(memory, text->text) : "";
}

static void bind_hidden(const table_binder *self)
{
    arena *memory = self->from->memory;
    LIST(hidden_need) needs = {0};

    LIST_EACH (index, self->table->declared->indexes) {
        const char *where = form_of(memory, &index->where);

        index->where_column = SIZE_MAX;
        if (index->where.text) LIST_PUSH(memory, needs, (hidden_need){where, index, NULL});
        LIST_EACH (part, index->parts) {
            if (!part.expression.text) continue;
            const char *form =
                arena_format(memory, "%s\n%s", where, form_of(memory, &part.expression));

            LIST_PUSH(memory, needs, (hidden_need){form, index, &index->parts.items[part_at]});
        }
    }
    if (needs.count) qsort(needs.items, needs.count, sizeof *needs.items, compare_strings);
    LIST_EACH (need, needs) {
        const hidden_need *twin = need_at ? &needs.items[need_at - 1] : NULL;
        bool is_shared = twin && !twin->part == !need.part && strcmp(twin->form, need.form) == 0;

        if (is_shared && need.part) {
            need.part->column = twin->part->column;
            need.part->type = twin->part->type;
        } else if (is_shared) {
            need.index->where_column = twin->index->where_column;
        } else if (need.part) {
            bind_index_expression(self, need.index, need.part);
        } else {
            bind_index_condition(self, need.index);
        }
    }
}

void bind_computed_columns(const binder *from, sql_schema *schema, sql_table *table)
{
    binder naming = binder_within(from, BIND_CHECK);
    table_binder self = {from, table, scope_names_of(&naming, table->row)};

    LIST_EACH (column, table->declared->columns)
        if (column->generated.text) bind_generated(&self, column_at);
    if (table->declared->row_id.is_given)
        add_hidden(&self, "row_id", PLAIN_TYPE(TYPE_BIGINT), false);
    bind_hidden(&self);
    tree_append(from->memory, &schema->indexed_with_constants, &table->indexed_with_constants);
    tree_append(from->memory, &schema->compared_with_constants, &table->compared_with_constants);
}
