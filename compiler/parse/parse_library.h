/* The adapter to libpg_query: the only file that calls it. Any thread. */
#ifndef COMPILER_PARSE_PARSE_LIBRARY_H
#define COMPILER_PARSE_PARSE_LIBRARY_H

#include "catalog/base/arena.h"

#include <pg_query/pg_query.pb-c.h>

typedef struct parse_mistake {
    const char *message;
    int position; /* in characters, from 1 */
} parse_mistake;

/* Each gives its result in `memory`, or NULL with a mistake. Without headroom, `memory` runs out.
 */
const PgQuery__ScanResult *parse_library_scan(arena *memory, const char *text,
                                              parse_mistake *mistake);
const PgQuery__ParseResult *parse_library_parse(arena *memory, const char *text,
                                                parse_mistake *mistake);

#endif
