/*
 * `with recursive`. Each of its names sees all the others, and is bound anew for each use. A query
 * of the form `anchor union [all] step` is first bound as if it were recursive. If the step turns
 * out not to read the name, it is bound again as a plain query.
 *
 * The anchor gives the columns their types. A decimal that the step makes wider becomes a numeric,
 * as it is in PostgreSQL from the start, and the step is then bound again with that type.
 */
#include "compiler/bind/recursion/recursion.h"

void recursion_declare(binder *bind, scope *names, const scope *outer)
{
    recursion_clause *clause = ARENA_MAKE(bind->memory, recursion_clause, .names = names);

    for (scope *level = names->outer; level != outer; level = level->outer)
        level->recursion =
            ARENA_MAKE(bind->memory, with_recursion, .named = level->with, .clause = clause);
}

scope *recursion_names(const scope *level)
{
    return level->recursion ? level->recursion->clause->names : level->outer;
}

bool recursion_is_open(const scope *level)
{
    return level->recursion && level->recursion->stage != STAGE_CLOSED;
}

sql_source *recursion_read(binder *bind, const scope *level, sql_place at)
{
    with_recursion *self = level->recursion;

    if (self->clause->binding != self)
        return binder_unsupported(bind, at, "mutual recursion between WITH queries");
    if (self->stage == STAGE_PLAIN)
        return binder_error(bind, at, "42P19",
                            "recursive query \"%s\" does not have the form non-recursive-term "
                            "UNION [ALL] recursive-term",
                            self->named->ctename);
    if (self->stage == STAGE_ANCHOR)
        return recursion_misplaced(bind, self, at, "within its non-recursive term");
    /* One place in the text may be bound several times. */
    if (self->is_read && self->read_at.offset != at.offset)
        return recursion_misplaced(bind, self, at, "more than once");
    if (binder_is_for_view(bind))
        return binder_error(bind, at, "0A000",
                            "a view cannot use a recursive query: a change to one row could reach "
                            "any number of others");
    sql_source *rows = tree_working_rows(bind->memory, self->table, self->columns);

    rows->at = self->read_at = at;
    self->is_read = true;
    if (bind->with_depth == self->with_depth) self->reader = rows;
    return !self->search || recursion_extend_reader(self->search, rows) ? rows : NULL;
}

/* ---- The columns' types ---- */

static bool is_fractional(data_type type)
{
    return typing_is_rational(type) && !type_is_integer(type);
}

/* Makes `column` fit the step's `value`, if PostgreSQL would take the two for one type. */
static bool fit_column(binder *bind, const with_recursion *self, size_t column, sql_expr *value,
                       bool *has_changed)
{
    data_type *type = &self->columns.items[column].type, common;
    sql_exprs pair =
        binder_list(bind, typing_node(bind->memory, SQL_COLUMN, *type, value->at, NULL, 0), value);

    if (!sql_common_type(&bind->typing, &pair, "UNION", &common)) return false;
    if (type_equal(common, *type)) return true;
    if (type_is_text(common) && type_is_text(*type) && !type->precision) return true;
    if (is_fractional(common) && is_fractional(*type)) {
        *has_changed |= !type_equal(*type, PLAIN_TYPE(TYPE_NUMERIC));
        *type = PLAIN_TYPE(TYPE_NUMERIC);
        return true;
    }
    binder_error(bind, value->at, "42804",
                 "recursive query \"%s\" column %zu has type %s in non-recursive term but type %s "
                 "overall",
                 self->named->ctename, column + 1, type_name(bind->memory, *type),
                 type_name(bind->memory, common));
    return binder_hint(bind, "cast the output of the non-recursive term to that type");
}

static bool fit_columns(binder *bind, const with_recursion *self, sql_query *step,
                        bool *has_changed)
{
    if (step->columns.count != self->columns.count)
        return binder_error(bind, step->at, "42601",
                            "each UNION query must have the same number of columns");
    for (size_t i = 0; i < self->columns.count; i++)
        if (!fit_column(bind, self, i, query_output(bind, step, i), has_changed)) return false;
    return true;
}

/* ---- The query ---- */

/* The step, which has the columns' types unless it does not read the recursion. */
static sql_query *bind_step(binder *bind, with_recursion *self, scope *in,
                            const PgQuery__SelectStmt *select)
{
    sql_query *step = NULL;

    self->stage = STAGE_STEP;
    self->with_depth = bind->with_depth;
    for (bool has_changed = true; has_changed;) {
        has_changed = self->is_read = false;
        self->reader = NULL;
        step = bind_open_query(bind, in, select);
        if (!step || !self->is_read) return step;
        if (!recursion_check_step(bind, self, step) || !fit_columns(bind, self, step, &has_changed))
            return NULL;
    }
    return query_cast(bind, step, &self->columns);
}

static sql_query *bind_union(binder *bind, with_recursion *self, scope *in,
                             const PgQuery__SelectStmt *select)
{
    sql_query *query = query_create(bind, select_place(bind, select));

    self->stage = STAGE_ANCHOR;
    query->left = query_settle(bind, bind_open_query(bind, in, select->larg));
    if (!query->left) return NULL;
    self->table = tree_working_table(bind->memory, self->named->ctename, query->at);
    self->columns = (sql_columns){0};
    LIST_EACH (column, query->left->columns)
        LIST_PUSH(bind->memory, self->columns, (sql_column){column.name, column.type, true});
    if (!recursion_prepare_search(bind, self)) return NULL;
    if (!(query->right = bind_step(bind, self, in, select->rarg))) return NULL;
    self->is_plain = !self->is_read;
    if (self->is_plain) return query;
    if (!recursion_check_clauses(bind, select)) return NULL;
    for (size_t i = 0; i < self->columns.count && !select->all; i++)
        if (!sql_ordered(&bind->typing, query_output(bind, query->left, i))) return NULL;
    query->kind = select->all ? QUERY_RECURSIVE_ALL : QUERY_RECURSIVE;
    query->working = self->table;
    query->columns = self->columns;
    query->left = query_cast(bind, query->left, &self->columns);
    return query->left && recursion_add_search(bind, self, query) ? query : NULL;
}

/* What this returns is of no use if it finds that the query is plain. */
static sql_query *try_recursive(binder *bind, with_recursion *self,
                                const PgQuery__SelectStmt *select)
{
    scope *names = self->clause->names, *in = with_open(bind, names, select->with_clause);

    if (!in || !binder_descend(bind)) return NULL;
    sql_query *query = bind_union(bind, self, in, select);
    self->stage = STAGE_PLAIN;
    if (query && !with_close(bind, in, names)) query = NULL;
    bind->depth--;
    return query;
}

static sql_query *bind_named(binder *bind, with_recursion *self)
{
    const PgQuery__CommonTableExpr *named = self->named;
    const PgQuery__SelectStmt *select = named->ctequery->select_stmt;

    if (select->op == PG_QUERY__SET_OPERATION__SETOP_UNION && !self->is_plain) {
        sql_query *query = try_recursive(bind, self, select);

        if (!query || !self->is_plain) return query;
    }
    self->stage = STAGE_PLAIN;
    return bind_query(bind, self->clause->names, named->ctequery);
}

sql_query *recursion_bind(binder *bind, const scope *level)
{
    with_recursion *self = level->recursion, *enclosing = self->clause->binding;

    self->clause->binding = self;
    sql_query *query = bind_named(bind, self);
    self->clause->binding = enclosing;
    self->stage = STAGE_CLOSED;
    return query;
}
