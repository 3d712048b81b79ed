/* The steps from which search.c builds the orders of a join, each of which adds one source. */
#ifndef COMPILER_PLANNER_STEP_H
#define COMPILER_PLANNER_STEP_H

#include "compiler/planner/cost.h"

/* In a source with fewer rows than this, no choice makes a difference. */
static const double TINY_ROWS = 200;

/* Rows that pass are seldom spread evenly, so a scan that stops early may have to go further. */
static const double EARLY_STOP_MARGIN = 2;

typedef struct known_options {
    uint64_t bound;
    bool is_first, is_last;
    const struct step_options *options;
} known_options;

typedef struct item_facts {
    uint64_t neighbours; /* the items whose presence changes its options */
    LIST(known_options) known;
    double gathered; /* the rows of its spool, or 0 until that is needed */
    plan_cost build;
} item_facts;

/* An order of some of the items, as its last step and the order before that. */
typedef struct partial_order {
    const struct partial_order *before;
    size_t item;
    access_choice choice;
    uint64_t bound;
    double rows;
    plan_cost cost;
    double extra_share;          /* of its first choice */
    bool is_single;              /* it cannot have more than one row */
    bool is_small;               /* nor many, since it reads only tiny sources and single rows */
    const access_choice *leader; /* its first step, if that reads a large table in key order */
} partial_order;

typedef struct cost_search {
    const planner *planner;
    join_search *join;
    const join_request *request;
    item_facts *items;
    double share;       /* of the join's rows that are read before it stops */
    bool needs_ordered; /* the first source must give the order */
} cost_search;

static inline uint64_t bit_of(size_t item)
{
    return (uint64_t)1 << item;
}

/* The cheapest way to add `item`. Its `before` is NULL if there is none. */
partial_order step_best(const cost_search *search, const partial_order *before, size_t item);

/* Adds `item` in a way that is already chosen. */
partial_order step_by(const cost_search *search, const partial_order *before, size_t item,
                      const access_choice *choice);

/* In the whole statement: how often the step after an order runs, and what the order costs. */
double step_runs_after(const cost_search *search, const partial_order *before);
double step_total_cost(const cost_search *search, const partial_order *order);

#endif
