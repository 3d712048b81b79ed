/*
 * Writes inside `with`. Each is a statement of its own, which is bound once, however often its name
 * is used. A use reads the rows that it has returned, so it must have run by then.
 *
 * Their order shows only where two of them meet in one row. It is then the order that PostgreSQL
 * mostly has: first those that the main statement reads, then that one, and then the others from
 * the last to the first.
 */
#include "compiler/bind/binder.h"

bool with_is_write(const PgQuery__CommonTableExpr *named)
{
    return !NODE_IS(named->ctequery, SELECT_STMT);
}

static bool name_columns(binder *bind, const PgQuery__CommonTableExpr *named, sql_statement *write)
{
    if (named->n_aliascolnames > write->columns.count)
        return binder_error(bind, binder_place(bind, named->location), "42P10",
                            "WITH query \"%s\" has %zu columns available but %zu columns specified",
                            named->ctename, write->columns.count, named->n_aliascolnames);
    for (size_t i = 0; i < named->n_aliascolnames; i++)
        write->columns.items[i].name = named->aliascolnames[i]->string->sval;
    return true;
}

/* Its random values are its own, and do not make random the query that happens to name it first. */
static bool bind_write(binder *bind, scope *level)
{
    const PgQuery__CommonTableExpr *named = level->with;
    sql_statement *reader = bind->statement;
    size_t random_calls = bind->random_calls, draws = bind->draws.count;

    if (level->with_write) return true;
    if (!binder_descend(bind)) return false;
    sql_statement *write = level->with_write = bind->statement =
        ARENA_MAKE(bind->memory, sql_statement, .text = bind->text);
    bool is_bound = bind_statement_node(bind, recursion_names(level), named->ctequery, write) &&
                    name_columns(bind, named, write);

    write->name = named->ctename;
    bind->statement = reader;
    bind->random_calls = random_calls;
    bind->draws.count = draws;
    bind->depth--;
    return is_bound;
}

static bool check_place(binder *bind, const PgQuery__WithClause *with,
                        const PgQuery__CommonTableExpr *named)
{
    sql_place at = binder_place(bind, named->location);

    if (NODE_IS(named->ctequery, MERGE_STMT)) return binder_unsupported(bind, at, "MERGE in WITH");
    if (bind->purpose == BIND_VIEW)
        return binder_error(bind, at, "0A000", "a view cannot have a write in WITH");
    return with == bind->outermost_with ||
           binder_error(bind, at, "0A000",
                        "a WITH clause that has a write must be at the top level of its statement");
}

bool with_bind_writes(binder *bind, const PgQuery__WithClause *with, scope *inner)
{
    scope **levels = ARENA_ARRAY(bind->memory, scope *, with->n_ctes);

    for (size_t i = with->n_ctes; i > 0; inner = inner->outer)
        if (inner->with) levels[--i] = inner;
    for (size_t i = 0; i < with->n_ctes; i++) {
        if (!with_is_write(levels[i]->with)) continue;
        if (!check_place(bind, with, levels[i]->with) || !bind_write(bind, levels[i])) return false;
        LIST_PUSH(bind->memory, bind->writes, levels[i]->with_write);
    }
    return true;
}

sql_source *source_of_write(binder *bind, scope *level, sql_place at)
{
    const char *name = level->with->ctename;

    if (!bind_write(bind, level)) return NULL;
    sql_statement *write = level->with_write;
    if (!write->name)
        return binder_error(bind, at, "42P19", "recursive query \"%s\" must not be a write", name);
    if (!write->returns_rows)
        return binder_error(bind, at, "0A000", "WITH query \"%s\" does not have a RETURNING clause",
                            name);
    sql_source *source = source_of_columns(bind, &write->columns, name, at);

    source->kind = SOURCE_RETURNED;
    source->write = write;
    write->is_read = true;
    if (!LIST_HAS(bind->statement->reads, write))
        LIST_PUSH(bind->memory, bind->statement->reads, write);
    return source;
}

/* Adds `part` to `order`, after those that it reads. */
static void schedule(arena *memory, sql_statement *part, sql_statements *order)
{
    if (LIST_HAS(*order, part)) return;
    LIST_EACH (read, part->reads) schedule(memory, read, order);
    LIST_PUSH(memory, *order, part);
}

void with_order_writes(binder *bind, sql_statement *whole)
{
    if (!bind->writes.count) return;
    schedule(bind->memory, whole, &whole->parts);
    for (size_t i = bind->writes.count; i-- > 0;)
        schedule(bind->memory, bind->writes.items[i], &whole->parts);
}
