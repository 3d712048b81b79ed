/* Binding a definition for the statement that names it. */
#include "compiler/bind/system.h"

#include <string.h>

static const sql_schema no_schema = {.model = &(const catalog){0}};

bool system_allows(binder *bind, sql_place at, const char *what)
{
    static const char *const users[] = {[BIND_STEP] = "a procedure",
                                        [BIND_VIEW] = "a stored view",
                                        [BIND_CHECK] = "a check",
                                        [BIND_DEFAULT] = "a default"};

    if (bind->purpose == BIND_STATEMENT) return true;
    binder_error(bind, at, "0A000", "%s cannot use %s, which belongs to the system catalogs",
                 bind->computes ? bind->computes : users[bind->purpose], what);
    return binder_hint(bind, "only a statement, or a view that is not stored, can");
}

const parse_node *system_open(binder *user, binder *inner, const char *text)
{
    const sql_text *sql = ARENA_MAKE(user->memory, sql_text, text, strlen(text), .computed = true,
                                     .postgresql_rules = true, .search_path = CATALOG_INFORMATION);

    *inner = binder_within(user, BIND_STATEMENT);
    inner->schema = &no_schema;
    inner->pending = NULL;
    inner->rights.demands = NULL;
    inner->is_sent = true;
    if (!binder_spend(user, sql->size)) return NULL;
    const parse_node *node = binder_parse(inner, sql, PARSE_STATEMENT);

    inner->work_left = user->work_left;
    return node;
}

void system_close(binder *user, const binder *inner)
{
    user->work_left = inner->work_left;
}

bool system_is_open(const binder *bind)
{
    return bind->schema == &no_schema;
}

bool system_is_private(const char *name)
{
    return has_prefix(name, SYSTEM_PRIVATE_PREFIX);
}
