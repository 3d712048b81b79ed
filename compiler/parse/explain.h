/* `explain` and its options, which stand before another statement. */
#ifndef COMPILER_PARSE_EXPLAIN_H
#define COMPILER_PARSE_EXPLAIN_H

#include "catalog/base/diagnostics.h"

typedef struct sql_explain {
    bool analyze; /* it runs the statement */
    bool costs;   /* it shows estimates */
    bool summary; /* it shows times */
    bool live;    /* it shows how a subscription would follow the query */
    bool as_json;
    /* The same text with blanks in place of `explain` and its options, so that places hold. */
    sql_text statement;
} sql_explain;

bool sql_is_explain(const sql_text *text);

/* For a text that is one. NULL after reporting a mistake. */
const sql_explain *sql_parse_explain(arena *memory, const sql_text *text, diagnostics *found);

#endif
