/* `where current of`, which compares the target's primary key with that in the cursor's row. */
#include "compiler/bind/composite.h"
#include "compiler/functions/tree.h"

static sql_expr *match_column(binder *bind, sql_source *target, const char *cursor, size_t column)
{
    const sql_typing *typing = &bind->typing;
    sql_place at = target->at;
    sql_expr *own = sql_column_of(bind->memory, target, column);
    sql_expr *args[] = {sql_string_literal(typing, at, cursor),
                        sql_string_literal(typing, at, target->table->name.text),
                        sql_integer(bind->memory, (int64_t)column + 1)};
    sql_expr *text = typing_overload(typing, at, "cursor value", args, COUNT_OF(args));

    return sql_compare(typing, at, own, SQL_EQUAL,
                       sql_cast(typing, text, own->type, CAST_EXPLICIT, NULL));
}

sql_expr *bind_current_of(binder *bind, sql_source *target, const PgQuery__CurrentOfExpr *node)
{
    const catalog_index *key = target->table ? catalog_primary_key(target->table) : NULL;
    sql_exprs matches = {0};

    if (!key || bind->purpose != BIND_STATEMENT)
        return binder_unsupported(bind, target->at,
                                  key ? "WHERE CURRENT OF in a procedure or a function"
                                      : "WHERE CURRENT OF on what has no primary key");
    LIST_EACH (part, key->parts)
        if (!typing_append(&bind->typing, &matches,
                           match_column(bind, target, node->cursor_name, part.column)))
            return NULL;
    return tree_all(bind->memory, &matches);
}
