/* Matching a pattern against one text. Places are offsets in bytes. */
#ifndef RUNTIME_EXTRA_REGEX_SEARCH_H
#define RUNTIME_EXTRA_REGEX_SEARCH_H

#include "runtime/extra/regex/pattern.h"

#define REGEX_NOWHERE SIZE_MAX

typedef struct regex_span {
    size_t start, end; /* `start` is REGEX_NOWHERE if there is no match */
} regex_span;

/* What one run of a matcher writes in. */
typedef struct regex_room {
    pcre2_match_data *data; /* with the backtracker's stack */
    int *workspace;         /* the automaton's */
    size_t workspace_size;
} regex_room;

/* What a connection keeps from call to call. */
typedef struct regex_tools {
    pcre2_match_context *context;
    regex_room room, inner_room; /* the second is for a wide lookaround */
    regex_buffer places;         /* a stack of size_t, for the ends that automata find */
    regex_span spans[REGEX_MAX_GROUPS + 1];
} regex_tools;

/* What the callouts are to do in one run of a matcher. */
typedef struct regex_run {
    bool is_automaton;
    bool is_inner;    /* a callout of another run has started it */
    bool stops_early; /* at the first end */
    size_t from, limit;
    size_t last_start;      /* for PART_ANYWHERE */
    size_t place, furthest; /* of the callouts so far */
    size_t attempt;         /* where the backtracker last started */
    uint64_t steps;         /* the backtracker's in all; the automaton's at one place */
    unsigned char *marks;   /* takes a bit for each end, in place of the stack */
} regex_run;

/* All the searches of one call of an SQL function, which share one allowance of work. */
typedef struct regex_search {
    tenon_connection *conn;
    regex_tools *tools;
    regex_pattern *pattern;
    tenon_text text;
    regex_span *spans; /* the latest match, and then its groups */
    uint64_t work, work_limit, next_poll;
    unsigned char *lookbehinds; /* for each of the pattern's, a bit for each place where it ends */
    regex_run run;
    tenon_status failure; /* that a callout raised */
} regex_search;

/* Finds the pattern in the connection's cache, or compiles it. The search needs no clean-up. */
tenon_status regex_open(tenon_connection *conn, tenon_text text, tenon_text pattern,
                        unsigned options, regex_search *search);
tenon_status regex_begin(regex_search *search); /* the rest of regex_open */

/* How much of `spans` must be right. The first asks only whether there is a match. */
typedef enum regex_detail { REGEX_EXISTENCE, REGEX_EXTENT, REGEX_GROUPS } regex_detail;

/* The first match that starts at `from` or later. */
tenon_status regex_find(regex_search *search, size_t from, regex_detail detail);

static inline bool regex_found(const regex_search *search)
{
    return search->spans[0].start != REGEX_NOWHERE;
}

/* ---- For groups.c ---- */

static inline size_t regex_place_count(const regex_search *search)
{
    return search->tools->places.size / sizeof(size_t);
}

static inline size_t regex_place(const regex_search *search, size_t index)
{
    return ((const size_t *)(const void *)search->tools->places.data)[index];
}

static inline void regex_drop_places(regex_search *search, size_t count_left)
{
    search->tools->places.size = count_left * sizeof(size_t);
}

/* Pushes, in rising order, each place within `span` where a match from its start can end. */
tenon_status regex_push_ends(regex_search *search, regex_node *node, regex_part part,
                             regex_span span);

/* Fills in the groups of a node that matches exactly `span`. */
tenon_status regex_find_groups(regex_search *search, regex_node *node, regex_span span);

#endif
