/* Bound trees as one line of text, for tests to compare. A `?` marks a nullable column. */
#ifndef TESTS_COMPILER_SQL_PRINTER_H
#define TESTS_COMPILER_SQL_PRINTER_H

#include "compiler/functions/function.h"

static inline void print_expr(buffer *out, const sql_expr *expr);
static inline void print_query(buffer *out, const sql_query *query);

static inline void print_columns(buffer *out, const sql_columns *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        buffer_printf(out, "%s%s %s%s", i ? ", " : "", columns->items[i].name,
                      type_name(out->memory, columns->items[i].type),
                      columns->items[i].nullable ? "?" : "");
}

static inline void print_list(buffer *out, const char *before, const sql_exprs *list)
{
    for (size_t i = 0; i < list->count; i++) {
        buffer_printf(out, "%s", i ? ", " : before);
        print_expr(out, list->items[i]);
    }
}

static inline void print_clause(buffer *out, const char *before, const sql_expr *expr)
{
    if (!expr) return;
    buffer_printf(out, "%s", before);
    print_expr(out, expr);
}

static inline void print_source(buffer *out, const sql_source *source)
{
    buffer_printf(out, "%s", source->alias);
    if (source->query) print_query(out, source->query);
    print_list(out, "[", &source->values);
    if (source->values.count) buffer_printf(out, "]");
}

static inline void print_constant(buffer *out, const sql_expr *expr)
{
    if (expr->constant.null)
        buffer_printf(out, "null");
    else if (type_is_bytes(expr->type))
        buffer_printf(out, "'%.*s'", (int)expr->constant.size, expr->constant.bytes);
    else if (expr->type.kind == TYPE_BOOLEAN)
        buffer_printf(out, "%s", expr->constant.integer ? "true" : "false");
    else
        buffer_printf(out, "%lld", (long long)expr->constant.integer);
}

static inline const char *operation_name(arena *memory, const sql_expr *expr)
{
    static const char *const comparisons[] = {"=", "<>", "<", "<=", ">", ">=", "same"};
    static const char *const kinds[] = {[SQL_AND] = "and",           [SQL_OR] = "or",
                                        [SQL_NOT] = "not",           [SQL_IS_NULL] = "isnull",
                                        [SQL_IN_LIST] = "in",        [SQL_CASE] = "case",
                                        [SQL_COALESCE] = "coalesce", [SQL_EXISTS] = "exists",
                                        [SQL_SCALAR] = "scalar",     [SQL_ANY] = "any"};

    if (expr->kind == SQL_CAST) return type_name(memory, expr->type);
    if (expr->kind == SQL_FUNCTION) return expr->function->name;
    return expr->kind == SQL_COMPARE ? comparisons[expr->comparison] : kinds[expr->kind];
}

static inline void print_expr(buffer *out, const sql_expr *expr)
{
    if (expr->untyped) buffer_printf(out, "UNTYPED ");
    if (expr->kind == SQL_CONSTANT) {
        print_constant(out, expr);
    } else if (expr->kind == SQL_VARIABLE) {
        buffer_printf(out, ":%s", expr->variable->name);
    } else if (expr->kind == SQL_COLUMN && expr->source->kind == SOURCE_ROW) {
        buffer_printf(out, "%s#%zu", expr->source->alias, expr->column);
    } else if (expr->kind == SQL_COLUMN) {
        buffer_printf(out, "%s.%s", expr->source->alias,
                      expr->source->columns.items[expr->column].name);
    } else if (expr->query) {
        buffer_printf(out, "%s", operation_name(out->memory, expr));
        print_query(out, expr->query);
    } else {
        buffer_printf(out, "%s(", operation_name(out->memory, expr));
        if (expr->kind == SQL_ANY) print_source(out, expr->source);
        print_list(out, expr->kind == SQL_ANY ? ": " : "", &expr->args);
        buffer_printf(out, ")");
    }
}

static inline void print_from(buffer *out, const sql_from *from)
{
    static const char *const joins[] = {" join ", " left ", " full "};

    if (from->source) {
        print_source(out, from->source);
        return;
    }
    buffer_printf(out, "{");
    print_from(out, from->left);
    buffer_printf(out, "%s", joins[from->join]);
    print_from(out, from->right);
    print_clause(out, " on ", from->on);
    buffer_printf(out, "}");
}

static inline void print_rows_chosen(buffer *out, const sql_from *from, const sql_expr *where)
{
    if (from) {
        buffer_printf(out, " from ");
        print_from(out, from);
    }
    print_clause(out, " where ", where);
}

static inline void print_select(buffer *out, const sql_query *query)
{
    static const char *const aggregates[] = {"count", "sum", "avg", "min", "max"};
    static const char *const locks[] = {"", " for share", " for update"};
    static const char *const waits[] = {"", " nowait", " skip"};

    buffer_printf(out, "select");
    print_list(out, " ", &query->outputs);
    print_rows_chosen(out, query->from, query->where);
    if (query->group) buffer_printf(out, " group");
    print_list(out, " ", &query->keys);
    LIST_EACH (aggregate, query->aggregates) {
        buffer_printf(out, "; %s%s", aggregates[aggregate.kind],
                      aggregate.distinct ? " distinct" : "");
        print_clause(out, " ", aggregate.argument);
    }
    print_clause(out, " having ", query->having);
    LIST_EACH (order, query->order) {
        print_clause(out, order.descending ? " desc " : " asc ", order.key);
        if (order.nulls_first) buffer_printf(out, " nulls first");
    }
    print_clause(out, " limit ", query->limit);
    print_clause(out, " offset ", query->offset);
    buffer_printf(out, "%s%s", locks[query->lock], waits[query->lock_wait]);
}

static inline void print_query(buffer *out, const sql_query *query)
{
    static const char *const operations[] = {"",           "union all", "intersect all",
                                             "except all", "intersect", "except"};

    buffer_printf(out, "(");
    if (query->kind == QUERY_SELECT) {
        print_select(out, query);
    } else {
        print_query(out, query->left);
        buffer_printf(out, " %s ", operations[query->kind]);
        print_query(out, query->right);
    }
    buffer_printf(out, ")");
}

static inline void print_assignments(buffer *out, const sql_assignments *set)
{
    LIST_EACH (assignment, *set) {
        buffer_printf(out, " %zu=%s", assignment.column, assignment.value ? "" : "default");
        print_clause(out, "", assignment.value);
    }
}

static inline void print_call(buffer *out, const sql_statement *statement)
{
    buffer_printf(out, "%s", statement->procedure->declared->name.text);
    LIST_EACH (argument, statement->arguments) {
        buffer_printf(out, " %s", argument.value || argument.rows ? "" : "none");
        print_clause(out, "", argument.value);
        if (argument.rows) print_query(out, argument.rows);
    }
}

static inline void print_statement(buffer *out, const sql_statement *statement)
{
    static const char *const verbs[] = {"",       "insert ",  "update ", "delete ",
                                        "merge ", "truncate", "call "};
    const sql_on_conflict *conflict = statement->on_conflict;

    buffer_printf(out, "%s", verbs[statement->kind]);
    if (statement->procedure) print_call(out, statement);
    if (statement->target) print_source(out, statement->target);
    if (statement->query) print_query(out, statement->query);
    LIST_EACH (source, statement->truncated) buffer_printf(out, " %s", source->alias);
    print_assignments(out, &statement->set);
    print_rows_chosen(out, statement->from, statement->where);
    if (conflict) {
        buffer_printf(out, " conflict");
        LIST_EACH (key, conflict->keys) buffer_printf(out, " %s", key->name.text);
        print_assignments(out, &conflict->set);
        print_clause(out, " where ", conflict->where);
    }
    print_list(out, " returning ", &statement->returning);
}

#endif
