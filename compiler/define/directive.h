/* What only Tenon can declare is written as a comment, which PostgreSQL passes over. */
#ifndef COMPILER_DEFINE_DIRECTIVE_H
#define COMPILER_DEFINE_DIRECTIVE_H

#define DIRECTIVE(words) " /* tenon: " words " */"

#define DIRECTIVE_OWN_RULES DIRECTIVE("postgresql_rules = false") /* in a `create` statement */
#define DIRECTIVE_FULLTEXT DIRECTIVE("fulltext")                  /* in a column */
#define DIRECTIVE_ROWVERSION DIRECTIVE("rowversion")              /* in an identity column */
#define DIRECTIVE_UNINDEXED DIRECTIVE("index = false")            /* in a foreign key */
#define DIRECTIVE_DESCENDING DIRECTIVE("desc")                    /* after a primary key's column */
#define DIRECTIVE_UNBUILT DIRECTIVE("built = false")              /* in `create index` */
#define DIRECTIVE_DEFERRABLE DIRECTIVE("deferrable")              /* in `create unique index` */
#define DIRECTIVE_DEFERRED DIRECTIVE("deferred")                  /* likewise */

#endif
