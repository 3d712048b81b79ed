/*
 * The `search` and `cycle` clauses of a recursive query. Each adds columns, which the anchor starts
 * and the step computes from those of the row that it has read:
 *
 *     depth first    the array of the listed columns' rows, from the anchor's to this one
 *     breadth first  a row of the depth and the listed columns
 *     cycle          a mark, and then an array as for depth first. The mark says whether the array
 *                    had this row already, and the step does not read a row that is marked.
 */
#include "compiler/bind/recursion/recursion.h"
#include "compiler/functions/composite.h"

#include <string.h>

struct search_builder {
    binder *bind;
    const sql_typing *typing;
    const PgQuery__CTESearchClause *search;
    const PgQuery__CTECycleClause *cycle;
    sql_place at;
    string_list names; /* of the query's columns, and then of the added ones */
    size_t width;      /* without those */
    size_list searched, cycled;
    sql_exprs marks; /* for a cycle, and for none */
};

/* ---- Names ---- */

static size_t find_name(const search_builder *self, const char *name, size_t count)
{
    size_t at = 0;

    while (at < count && strcmp(self->names.items[at], name) != 0) at++;
    return at;
}

static bool find_columns(search_builder *self, const char *clause, parse_node *const *nodes,
                         size_t count, size_list *columns)
{
    for (size_t i = 0; i < count; i++) {
        const char *name = nodes[i]->string->sval;
        size_t column = find_name(self, name, self->width);

        if (column == self->width)
            return binder_error(self->bind, self->at, "42601",
                                "%s column \"%s\" not in WITH query column list", clause, name);
        if (LIST_HAS(*columns, column))
            return binder_error(self->bind, self->at, "42701",
                                "%s column \"%s\" specified more than once", clause, name);
        LIST_PUSH(self->bind->memory, *columns, column);
    }
    return true;
}

static bool add_name(search_builder *self, const char *name)
{
    if (find_name(self, name, self->names.count) < self->names.count)
        return binder_error(self->bind, self->at, "42601",
                            "the WITH query already has a column \"%s\"", name);
    LIST_PUSH(self->bind->memory, self->names, name);
    return true;
}

static bool read_search(search_builder *self)
{
    const PgQuery__CTESearchClause *search = self->search;

    self->at = binder_place(self->bind, search->location);
    return find_columns(self, "search", search->search_col_list, search->n_search_col_list,
                        &self->searched) &&
           add_name(self, search->search_seq_column);
}

static bool read_cycle(search_builder *self)
{
    const PgQuery__CTECycleClause *cycle = self->cycle;
    parse_node *marks[] = {cycle->cycle_mark_value, cycle->cycle_mark_default};

    self->at = binder_place(self->bind, cycle->location);
    return find_columns(self, "cycle", cycle->cycle_col_list, cycle->n_cycle_col_list,
                        &self->cycled) &&
           add_name(self, cycle->cycle_mark_column) && add_name(self, cycle->cycle_path_column) &&
           bind_expressions(self->bind, &(scope){.clause = "CYCLE"}, marks, 2, &self->marks) &&
           typing_unify(self->typing, &self->marks, "CYCLE");
}

/* ---- Values; `earlier` is the same column in the row that was read, or NULL in the anchor ---- */

static sql_expr *record_of(const search_builder *self, sql_expr *depth, sql_source *row,
                           const size_list *columns)
{
    sql_exprs fields = {0};

    if (depth) LIST_PUSH(self->bind->memory, fields, depth);
    LIST_EACH (column, *columns)
        LIST_PUSH(self->bind->memory, fields, binder_column(self->bind, row, column, self->at));
    return sql_make_record(self->typing, self->at, &fields, NULL);
}

static sql_expr *path_to(const search_builder *self, sql_expr *earlier, sql_expr *record)
{
    sql_expr *last = sql_array_of(self->typing, self->at, &(sql_exprs){&record, 1, 1});

    return earlier ? sql_operator(self->typing, self->at, "||", false, earlier, last) : last;
}

static sql_expr *sequence_of(const search_builder *self, sql_expr *earlier, sql_source *row)
{
    arena *memory = self->bind->memory;
    sql_expr *depth = sql_integer(memory, 0);

    if (!self->search->search_breadth_first)
        return path_to(self, earlier, record_of(self, NULL, row, &self->searched));
    if (earlier)
        depth = sql_operator(self->typing, self->at, "+", false,
                             sql_field(self->typing, self->at, earlier, 0, depth->type),
                             sql_integer(memory, 1));
    return depth ? record_of(self, depth, row, &self->searched) : NULL;
}

static sql_expr *mark_of(const search_builder *self, sql_expr *earlier_path, sql_expr *record)
{
    if (!earlier_path) return self->marks.items[1];
    sql_expr *is_seen = sql_any_element(self->typing, self->at, record, "=", earlier_path, false);

    return is_seen
               ? tree_case(self->bind->memory, is_seen, self->marks.items[0], self->marks.items[1])
               : NULL;
}

static bool add_output(const search_builder *self, sql_query *query, sql_expr *value)
{
    if (value)
        tree_output(self->bind->memory, query, self->names.items[query->outputs.count], value);
    return value != NULL;
}

static sql_expr *earlier_value(const search_builder *self, sql_source *row, size_t column)
{
    return column < row->columns.count ? binder_column(self->bind, row, column, self->at) : NULL;
}

/* The rows of `term` with the added columns. A step has those of the row that it read. */
static sql_query *extended(const search_builder *self, sql_query *term)
{
    sql_source *row = source_of_query(self->bind, term, "term");
    sql_query *query = tree_select_all(self->bind->memory, row);

    query->outputs.count = query->columns.count = self->width;
    if (self->search &&
        !add_output(self, query, sequence_of(self, earlier_value(self, row, self->width), row)))
        return NULL;
    if (!self->cycle) return query;
    sql_expr *path = earlier_value(self, row, self->names.count - 1);
    sql_expr *record = record_of(self, NULL, row, &self->cycled);

    return record && add_output(self, query, mark_of(self, path, record)) &&
                   add_output(self, query, path_to(self, path, record))
               ? query
               : NULL;
}

/* Gives the query its added columns, and makes the step pass on those of the row that it reads. */
static bool pass_columns(const search_builder *self, sql_query *query, sql_source *reader)
{
    arena *memory = self->bind->memory;
    sql_query *step = query->right;

    for (size_t i = self->width; i < self->names.count; i++) {
        LIST_PUSH(memory, query->columns, reader->columns.items[i]);
        tree_output(memory, step, self->names.items[i], sql_column_of(memory, reader, i));
    }
    if (!self->cycle) return true;
    sql_expr *is_unmarked =
        sql_compare(self->typing, self->at, sql_column_of(memory, reader, self->names.count - 2),
                    SQL_NOT_EQUAL, self->marks.items[0]);

    if (!is_unmarked) return false;
    step->where = step->where ? tree_logic(memory, SQL_AND, is_unmarked, step->where) : is_unmarked;
    return true;
}

static bool check_form(binder *bind, const with_recursion *recursion, const sql_query *query)
{
    const PgQuery__SelectStmt *select = recursion->named->ctequery->select_stmt;
    const sql_query *step = query->right;

    if (select->larg->larg || select->rarg->larg)
        return binder_error(
            bind, query->at, select->larg->larg ? "0A000" : "42601",
            "with a SEARCH or CYCLE clause, each side of the UNION must be a SELECT");
    return (recursion->reader && step->from && !step->group &&
            tree_has_source(step->from, recursion->reader)) ||
           binder_error(bind, recursion->read_at, "0A000",
                        "with a SEARCH or CYCLE clause, \"%s\" must be read at the top level of a "
                        "SELECT without DISTINCT, groups or windows",
                        recursion->named->ctename);
}

bool recursion_prepare_search(binder *bind, with_recursion *recursion)
{
    const PgQuery__CommonTableExpr *named = recursion->named;

    if (!named->search_clause && !named->cycle_clause) return true;
    search_builder *self = recursion->search =
        ARENA_MAKE(bind->memory, search_builder, bind, &bind->typing, named->search_clause,
                   named->cycle_clause, .width = recursion->columns.count);

    LIST_EACH (column, recursion->columns)
        LIST_PUSH(bind->memory, self->names,
                  column_at < named->n_aliascolnames ? named->aliascolnames[column_at]->string->sval
                                                     : column.name);
    return (!self->search || read_search(self)) && (!self->cycle || read_cycle(self));
}

bool recursion_extend_reader(const search_builder *self, sql_source *reader)
{
    arena *memory = self->bind->memory;
    const sql_query *anchor = extended(self, tree_select_all(memory, reader));

    for (size_t i = self->width; anchor && i < self->names.count; i++)
        LIST_PUSH(memory, reader->columns,
                  (sql_column){self->names.items[i], anchor->columns.items[i].type, true});
    reader->unlisted_count = self->names.count - self->width;
    return anchor != NULL;
}

bool recursion_add_search(binder *bind, const with_recursion *recursion, sql_query *query)
{
    const search_builder *self = recursion->search;

    if (!self) return true;
    if (!check_form(bind, recursion, query) || !pass_columns(self, query, recursion->reader))
        return false;
    query->left = extended(self, query->left);
    query->right = extended(self, query->right);
    return query->left && query->right && query_cast(bind, query->right, &query->columns);
}
