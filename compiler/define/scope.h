/* What the names in a view's text refer to, as far as that shows without binding it. */
#ifndef COMPILER_DEFINE_SCOPE_H
#define COMPILER_DEFINE_SCOPE_H

#include "compiler/define/definer.h"

/* The search of one text for one subject. It always makes its edits, which may be thrown away. */
typedef struct mention_search {
    const catalog *model;
    sql_editor editor;
    define_subject subject;
    const char *new_name; /* as SQL spells it */
    bool is_found;
    bool is_unclear; /* the edits may not keep the text's meaning */
} mention_search;

/* The catalog name that stored SQL means by a word, or "" if it can mean none. */
const char *scope_stored_name(const mention_search *search, const char *schema, const char *word);

/* The places that name a relation, and not a `with` query. */
typedef LIST(const PgQuery__RangeVar *) scope_ranges;
scope_ranges scope_relations(sql_editor *editor);

/* For a relation, a column or a new column, in a query. */
void scope_search(mention_search *search);

/* Replaces the edits of an unclear search for a column by ones that are sure to serve. */
void scope_shield(mention_search *search);

#endif
