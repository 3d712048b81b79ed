/*
 * The code of a live query, and what it calls. docs/architecture.md has the design.
 *
 * A live query is stored as a view would be, but in relations that only its subscribers have, and
 * that follow each commit afterwards. A relation's *scope* is the set of the query's variables that
 * its rows depend on. An *instance* of a scope gives those values, and owns the rows for them.
 */
#ifndef TENON_LIVE_H
#define TENON_LIVE_H

#include "read.h"

/* The part of an instance that generated code reads. */
typedef struct tenon_live {
    const tenon_value *arguments; /* one for each variable; only those of its scope are set */
} tenon_live;

typedef tenon_status tenon_live_step(tenon_connection *conn, tenon_live *live);

/* What a row that comes to one relation, or leaves it, does to another. */
typedef struct tenon_live_delta {
    uint32_t input;        /* the place of the first */
    tenon_columns columns; /* that matter, if it is one of the database's */
    /* It gets the instance that owns the row, and runs in the state that has the row. */
    tenon_status (*run)(tenon_connection *conn, tenon_live *live, const void *row, bool is_new);
} tenon_live_delta;

/* The ids of private indexes start here. One of the database's relations may have some too. */
enum { TENON_LIVE_INDEX = 1 << 30 };

typedef struct tenon_live_relation {
    const tenon_relation *described; /* NULL for the result, which is not stored */
    uint32_t id;
    uint32_t scope;
    tenon_live_step *fill; /* NULL for one of the database's */
    const tenon_live_delta *deltas;
    uint32_t delta_count;
} tenon_live_relation;

typedef struct tenon_live_scope {
    const bool *variables;
    tenon_live_step *enlist; /* enters a new instance in the routes that lead to it */
} tenon_live_scope;

typedef struct tenon_live_code {
    const tenon_field *variables; /* these two have no offsets */
    uint32_t variable_count;
    const tenon_field *columns;
    uint32_t column_count;
    /* Each after its subsets. The first has no variables, and the last has all. */
    const tenon_live_scope *scopes;
    uint32_t scope_count;
    /* The database's, then the private ones after their inputs, and last the result. */
    const tenon_live_relation *relations;
    uint32_t relation_count;
    uint32_t read_count;  /* of the database's */
    uint32_t index_count; /* of private indexes */
    bool is_rerun;        /* the result's deltas only touch it, and it has no `fill` */
    /* Yields the result, without private state. It reads only the instance's arguments. */
    tenon_live_step *query;
} tenon_live_code;

/* The arguments of the unit's routine, which hands its code to `work`. */
typedef struct tenon_live_task {
    tenon_status (*work)(struct tenon_live_task *self, const tenon_live_code *code);
} tenon_live_task;

/* ---- Reading ---- */

/* Has scans read the state after the commit that is being followed, or the one before it. */
TENON_API void tenon_live_look(tenon_connection *conn, tenon_live *live, bool is_new);

typedef struct tenon_live_cursor {
    const struct live_node *next;
    const uint64_t *end;
    size_t end_words;
    bool backward;
} tenon_live_cursor;

/* As tenon_seek and tenon_next_row, for a private index of the instance or of one around it. */
TENON_API void tenon_live_seek(tenon_live *live, tenon_live_cursor *cursor, uint32_t index,
                               const uint64_t *low, size_t low_words, const uint64_t *high,
                               size_t high_words, bool backward);
TENON_API bool tenon_live_next(tenon_connection *conn, tenon_live_cursor *cursor,
                               tenon_image *image);

/* Whether the commit has changed a row of the relation at `place`, in these columns. */
TENON_API bool tenon_live_changed(tenon_connection *conn, tenon_live *live, uint32_t place,
                                  const tenon_image *image, tenon_columns columns);

/* Sets `*is_first` to whether the commit has yet to bring this instance here with this key. */
TENON_API tenon_status tenon_live_visit(tenon_connection *conn, tenon_live *live, uint32_t site,
                                        const uint64_t *key, size_t words, bool *is_first);

/* ---- Routes, which lead from a changed row's key to the instances that it concerns ---- */

typedef struct tenon_live_match {
    tenon_live *live;
} tenon_live_match;

/* The route starts at the instance of scope `from` that lies around this one. */
TENON_API tenon_status tenon_live_enlist(tenon_connection *conn, tenon_live *live, uint32_t route,
                                         uint32_t from, const uint64_t *key, size_t words);
TENON_API const tenon_live_match *tenon_live_first(tenon_live *from, uint32_t route,
                                                   const uint64_t *key, size_t words);
TENON_API const tenon_live_match *tenon_live_later(const tenon_live_match *match);

/* A failure concerns only that instance, and those inside it. */
TENON_API void tenon_live_outcome(tenon_connection *conn, tenon_live *live, tenon_status status);

/* ---- Sinks ---- */

/* A row comes to a private relation or leaves it. For groups, `row` has what is to be added. */
TENON_API tenon_status tenon_live_take(tenon_connection *conn, tenon_live *live, uint32_t place,
                                       const void *row, bool adding);

/* Brings the first rows up to date: in the partition of a changed candidate, or for NULL in all. */
TENON_API tenon_status tenon_live_rank(tenon_connection *conn, tenon_live *live, uint32_t place,
                                       const void *candidate, int64_t offset, int64_t limit);

/* A row comes to the result or leaves it. */
TENON_API tenon_status tenon_live_yield(tenon_connection *conn, tenon_live *live,
                                        const tenon_value *row, bool adding);

TENON_API tenon_status tenon_live_touch(tenon_live *live); /* its query must run again */

#endif
