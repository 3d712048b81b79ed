/* Update, delete and truncate, and the clauses that they share with insert. */
#include "compiler/bind/composite.h"
#include "compiler/bind/declared.h"
#include "compiler/bind/rights.h"

#include "catalog/model/sequence.h"

bool bind_column_index(binder *bind, const sql_source *target, const char *name, sql_place at,
                       size_t *column)
{
    name_search search = {.wanted = name};
    string_list known = {0};

    for (size_t i = 0; i < target->columns.count; i++)
        if (name_search_offer(&search, target->columns.items[i].name)) *column = i;
    if (search.count == 1) return true;
    if (search.count)
        return binder_error(bind, at, "42702", "column reference \"%s\" is ambiguous", name);
    binder_error(bind, at, "42703", "column \"%s\" of relation \"%s\" does not exist", name,
                 target->table ? target->table->name.text : target->plain_view->name.text);
    LIST_EACH (candidate, target->columns) LIST_PUSH(bind->memory, known, candidate.name);
    return binder_suggest(bind, name, &known);
}

bool bind_target_column(binder *bind, const sql_source *target, const PgQuery__ResTarget *node,
                        unsigned privileges, size_t *column)
{
    sql_place at = binder_place(bind, node->location);

    if (bind_column_index(bind, view_or_table(target), node->name, at, column))
        return view_map_column(bind, target, at, privileges, column);
    return node->n_indirection && NODE_IS(node->indirection[0], STRING) &&
           binder_hint(bind, "write the column without its table");
}

bool bind_assignable(binder *bind, const sql_source *target, size_t column, sql_place at)
{
    const catalog_column *declared = target->table->columns.items[column];

    const char *kind = declared->rowversion       ? "rowversion"
                       : declared->generated.text ? "generated"
                       : declared->always         ? "identity"
                                                  : NULL;

    if (!kind) return true;
    binder_error(bind, at, "428C9", "cannot assign to %s column \"%s\"", kind, declared->name.text);
    return binder_hint(
        bind, declared->rowversion ? "leave it out or say DEFAULT: every write gives it a new value"
              : declared->always   ? "say DEFAULT, or in an insert, OVERRIDING SYSTEM VALUE"
                                   : "leave it out or say DEFAULT: it is computed from its row");
}

/* ---- set ---- */

/* Binds one value of `set`, leaving NULL for `default`. */
static bool bind_new_value(binder *bind, scope *in, const parse_node *node, sql_exprs *values)
{
    bool is_default = NODE_IS(node, SET_TO_DEFAULT);
    sql_expr *value = is_default ? NULL : bind_assigned(bind, in, node);

    LIST_PUSH(bind->memory, *values, value);
    return is_default || value;
}

static bool bind_new_row(binder *bind, scope *in, const PgQuery__MultiAssignRef *node,
                         sql_exprs *values)
{
    const parse_node *row = node->source;
    sql_place at = binder_place_of(bind, row);
    size_t before = values->count;

    if (NODE_IS(row, ROW_EXPR)) {
        for (size_t i = 0; i < row->row_expr->n_args; i++) {
            const parse_node *arg = row->row_expr->args[i];

            if (!(row_is_expansion(arg) ? bind_row_expansion : bind_new_value)(bind, in, arg,
                                                                               values))
                return false;
        }
    } else if (!NODE_IS(row, SUB_LINK)) {
        return binder_error(bind, at, "0A000",
                            "source for a multiple-column UPDATE item must be a sub-SELECT or "
                            "ROW() expression");
    } else if (!bind_row(bind, in, row, values)) {
        return false;
    }
    return values->count - before == (size_t)node->ncolumns ||
           binder_error(bind, at, "42601", "number of columns does not match number of values");
}

/* Several parts of one column may be set, each in the value that the one before has made. */
static bool add_assignment(binder *bind, scope *in, const sql_source *target,
                           const PgQuery__ResTarget *node, sql_expr *value, size_list *in_parts,
                           sql_assignments *set)
{
    sql_place at = binder_place(bind, node->location);
    size_t column = 0, place = 0;

    if (!bind_target_column(bind, target, node, PRIVILEGE_UPDATE, &column)) return false;
    while (place < set->count && set->items[place].column != column) place++;
    if (place < set->count && !(node->n_indirection && LIST_HAS(*in_parts, column)))
        return binder_error(bind, bind->last, "42601", "multiple assignments to same column \"%s\"",
                            node->name);
    if (node->n_indirection) {
        sql_expr *whole = place < set->count
                              ? set->items[place].value
                              : binder_column(bind, (sql_source *)target, column, bind->last);

        if (in_parts->count == SQL_MAX_DEPTH)
            return binder_error(bind, bind->last, "54001", "at most %d subscripts can be assigned",
                                SQL_MAX_DEPTH);
        if (!(value = bind_part_assignment(bind, in, node, whole, value))) return false;
        LIST_PUSH(bind->memory, *in_parts, column);
    }
    if (!value && target->through) {
        if (!(value = declared_default(bind, target->table->columns.items[column]))) return false;
        value->at = at;
    }
    if (value && !bind_assignable(bind, target, column, value->at)) return false;
    if (place == set->count) LIST_PUSH(bind->memory, *set, (sql_assignment){.column = column});
    set->items[place].value = binder_assign(bind, value, &target->columns.items[column]);
    return !value || set->items[place].value;
}

bool bind_assignments(binder *bind, scope *in, const sql_source *target, parse_node *const *nodes,
                      size_t count, sql_assignments *set)
{
    sql_exprs values = {0};
    size_list in_parts = {0};

    in->clause = "UPDATE";
    for (size_t i = 0; i < count; i++) {
        const PgQuery__ResTarget *node = nodes[i]->res_target;

        /* The first column of `(a, b) = …` binds the values of them all. */
        if (i == values.count &&
            !(NODE_IS(node->val, MULTI_ASSIGN_REF)
                  ? bind_new_row(bind, in, node->val->multi_assign_ref, &values)
                  : bind_new_value(bind, in, node->val, &values)))
            return false;
        if (!add_assignment(bind, in, target, node, i < values.count ? values.items[i] : NULL,
                            &in_parts, set))
            return false;
    }
    rights_update(bind, target, set);
    return true;
}

/* ---- Statements ---- */

bool bind_returning(binder *bind, scope *in, parse_node *const *nodes, size_t count,
                    sql_statement *made)
{
    output_list outputs = {0};

    in->clause = "RETURNING";
    made->returns_rows = count > 0;
    if (!outputs_expand(bind, in, nodes, count, &outputs)) return false;
    LIST_EACH (item, outputs) {
        sql_expr *value = sql_settle(&bind->typing, output_value(bind, in, &item));

        if (!typing_append(&bind->typing, &made->returning, value)) return false;
        LIST_PUSH(bind->memory, made->columns,
                  (sql_column){item.name, value->type, value->nullable});
    }
    return true;
}

static bool bind_chosen_rows(binder *bind, scope *in, const PgQuery__RangeVar *table,
                             parse_node *const *from, size_t from_count, const parse_node *where,
                             sql_statement *made)
{
    made->target = bind_write_target(bind, table, made);
    if (!made->target) return false;
    if (made->kind == STATEMENT_DELETE) {
        rights_on_table(made->target, PRIVILEGE_DELETE);
        view_demand(made->target, PRIVILEGE_DELETE);
    }
    in->names = scope_names_of(bind, view_or_table(made->target));
    if (!bind_from(bind, in, from, from_count, &made->from)) return false;
    if (!where) return true;
    made->where = NODE_IS(where, CURRENT_OF_EXPR)
                      ? bind_current_of(bind, view_or_table(made->target), where->current_of_expr)
                      : bind_condition(bind, in, where, "WHERE");
    return made->where != NULL;
}

bool bind_update(binder *bind, scope *in, const PgQuery__UpdateStmt *node, sql_statement *made)
{
    made->kind = STATEMENT_UPDATE;
    return bind_chosen_rows(bind, in, node->relation, node->from_clause, node->n_from_clause,
                            node->where_clause, made) &&
           bind_assignments(bind, in, made->target, node->target_list, node->n_target_list,
                            &made->set) &&
           bind_returning(bind, in, node->returning_list, node->n_returning_list, made) &&
           view_finish_write(bind, made);
}

bool bind_delete(binder *bind, scope *in, const PgQuery__DeleteStmt *node, sql_statement *made)
{
    made->kind = STATEMENT_DELETE;
    return bind_chosen_rows(bind, in, node->relation, node->using_clause, node->n_using_clause,
                            node->where_clause, made) &&
           bind_returning(bind, in, node->returning_list, node->n_returning_list, made) &&
           view_finish_write(bind, made);
}

static bool is_truncated(const sql_statement *made, const catalog_table *table)
{
    LIST_EACH (source, made->truncated)
        if (source->table == table) return true;
    return false;
}

static bool truncate_children(binder *bind, const sql_source *parent, bool cascade,
                              sql_statement *made)
{
    LIST_EACH (table, bind->schema->model->tables) {
        LIST_EACH (key, table->foreign_keys) {
            if (key->parent_id.number != parent->table->id.number || is_truncated(made, table))
                continue;
            if (!cascade) {
                binder_error(bind, parent->at, "0A000",
                             "cannot truncate table \"%s\", which table \"%s\" references",
                             parent->alias, table->name.text);
                return binder_hint(bind, "truncate both in one statement, or add CASCADE");
            }
            sql_source *child = source_of_table(bind, table, parent->at);

            rights_watch(bind, child, (catalog_declaration){DECLARED_TABLE, .table = table});
            LIST_PUSH(bind->memory, made->truncated, child);
        }
    }
    return true;
}

static bool has_sequence(const binder *bind, const catalog_table *table)
{
    LIST_EACH (column, table->columns)
        if (catalog_sequence_of(bind->schema->model, table, column)) return true;
    return false;
}

bool bind_truncate(binder *bind, const PgQuery__TruncateStmt *node, sql_statement *made)
{
    bool cascade = node->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE;

    made->kind = STATEMENT_TRUNCATE;
    for (size_t i = 0; i < node->n_relations; i++) {
        sql_source *source = bind_target_table(bind, node->relations[i]->range_var);

        if (!source) return false;
        if (!is_truncated(made, source->table)) LIST_PUSH(bind->memory, made->truncated, source);
    }
    for (size_t i = 0; i < made->truncated.count; i++)
        if (!truncate_children(bind, made->truncated.items[i], cascade, made)) return false;
    LIST_EACH (source, made->truncated) {
        rights_on_table(source, PRIVILEGE_TRUNCATE);
        if (node->restart_seqs && has_sequence(bind, source->table))
            rights_on_table(source, PRIVILEGE_OWN);
    }
    made->restarts_identities = node->restart_seqs;
    return true;
}
