#include "runtime/mvcc/state/database.h"

/* Gives the culprit the schema of a table or a type, and returns the rest of that name. */
static const char *take_schema(tenon_culprit *culprit, const char *name)
{
    const char *bare = error_bare_name(name);

    if (bare > name)
        ERROR_PRINT(culprit->schema, "%.*s", (int)(bare - name - 1), name);
    else if (*name)
        ERROR_PRINT(culprit->schema, "public");
    return bare;
}

/* For a null where none may be, the error names the column as its constraint. */
tenon_culprit tenon_culprit_of(const tenon_connection *conn)
{
    const tenon_error *error = &connection_of(conn)->error;
    tenon_culprit found = {0};

    if (ERROR_HAS_CULPRIT(error)) return connection_of(conn)->culprit;
    ERROR_PRINT(found.table, "%s", take_schema(&found, error->table));
    if (error->status == TENON_NOT_NULL_VIOLATION)
        ERROR_PRINT(found.column, "%s", error->constraint);
    else
        ERROR_PRINT(found.constraint, "%s", error->constraint);
    return found;
}

tenon_status tenon_blame(tenon_connection *conn, const tenon_culprit *culprit, tenon_status raised)
{
    connection_of(conn)->culprit = *culprit;
    ERROR_HAS_CULPRIT(tenon_error_of(conn)) = true;
    return raised;
}

/* A column's error keeps its table and its row, and under Tenon's own rules its message too. */
tenon_status tenon_blame_domain(tenon_connection *conn, const char *domain, tenon_status raised)
{
    tenon_error *error = tenon_error_of(conn);
    bool rewords = !*error->table || connection_of(conn)->settings.postgresql_rules;
    tenon_culprit culprit = {0};

    ERROR_PRINT(culprit.type, "%s", take_schema(&culprit, domain));
    if (raised == TENON_CHECK_VIOLATION) ERROR_PRINT(culprit.constraint, "%s", error->constraint);
    if (rewords && raised == TENON_CHECK_VIOLATION)
        ERROR_PRINT(error->message, "value for domain %s violates check constraint \"%s\"", domain,
                    error->constraint);
    else if (rewords)
        ERROR_PRINT(error->message, "domain %s does not allow null values", domain);
    return tenon_blame(conn, &culprit, raised);
}
