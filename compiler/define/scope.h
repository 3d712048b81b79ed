/* What the names in a view's text refer to, as far as that shows without binding it. */
#ifndef COMPILER_DEFINE_SCOPE_H
#define COMPILER_DEFINE_SCOPE_H

#include "compiler/define/definer.h"

/* The search of one text for one subject. It always makes its edits, which may be thrown away. */
typedef struct mention_search {
    const catalog *model;
    sql_editor editor;
    define_subject subject;
    const char *new_name; /* quoted if it needs to be */
    bool is_found;
    bool is_unclear; /* the edits may not keep the text's meaning */
} mention_search;

/* For a relation, a column or a new column, in a query. */
void scope_search(mention_search *search);

#endif
