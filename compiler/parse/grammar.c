#include "compiler/parse/grammar.h"

#include <pg_query.h>
#include <string.h>

#if PG_VERSION_NUM >= 170000

bool grammar_is_matched(const PgQuery__MergeWhenClause *clause)
{
    return clause->match_kind == PG_QUERY__MERGE_MATCH_KIND__MERGE_WHEN_MATCHED;
}

const char *grammar_novelty_of_merge(const PgQuery__MergeStmt *statement)
{
    for (size_t i = 0; i < statement->n_merge_when_clauses; i++)
        if (statement->merge_when_clauses[i]->merge_when_clause->match_kind ==
            PG_QUERY__MERGE_MATCH_KIND__MERGE_WHEN_NOT_MATCHED_BY_SOURCE)
            return "WHEN NOT MATCHED BY SOURCE";
    return statement->n_returning_list ? "MERGE with RETURNING" : NULL;
}

#else

bool grammar_is_matched(const PgQuery__MergeWhenClause *clause)
{
    return clause->matched;
}

const char *grammar_novelty_of_merge(const PgQuery__MergeStmt *statement)
{
    (void)statement;
    return NULL;
}

#endif

#if PG_VERSION_NUM >= 160000

bool grammar_has_admin_option(const PgQuery__GrantRoleStmt *statement)
{
    return statement->n_opt > 0;
}

/* A revoke writes `admin option for` as that option with the value false. */
const char *grammar_novelty_of_role_grant(const PgQuery__GrantRoleStmt *statement)
{
    for (size_t i = 0; i < statement->n_opt; i++) {
        const PgQuery__DefElem *option = statement->opt[i]->def_elem;

        if (strcmp(option->defname, "admin") != 0 ||
            !option->arg->boolean->boolval != !statement->is_grant)
            return "an option of a membership other than ADMIN OPTION";
    }
    return NULL;
}

#else

bool grammar_has_admin_option(const PgQuery__GrantRoleStmt *statement)
{
    return statement->admin_opt;
}

const char *grammar_novelty_of_role_grant(const PgQuery__GrantRoleStmt *statement)
{
    (void)statement;
    return NULL;
}

#endif
