/* The parts of a parse tree that differ between the versions of libpg_query, read in one way. */
#ifndef COMPILER_PARSE_GRAMMAR_H
#define COMPILER_PARSE_GRAMMAR_H

#include <pg_query/pg_query.pb-c.h>
#include <stdbool.h>

bool grammar_is_matched(const PgQuery__MergeWhenClause *clause);

/* Whether it grants with the admin option, or revokes only that. */
bool grammar_has_admin_option(const PgQuery__GrantRoleStmt *statement);

/* Each names what the statement uses of a grammar later than PostgreSQL 15's, or gives NULL. */
const char *grammar_novelty_of_merge(const PgQuery__MergeStmt *statement);
const char *grammar_novelty_of_role_grant(const PgQuery__GrantRoleStmt *statement);

#endif
