/* The plans of whole routines: statements, procedures, and those that serve the engine. */
#ifndef COMPILER_PLAN_PROGRAM_H
#define COMPILER_PLAN_PROGRAM_H

#include "compiler/plan/options.h"
#include "compiler/plan/pipeline.h"
#include "compiler/plan/revision.h"
#include "compiler/plan/statistics.h"

/* What a routine's plan depends on. */
typedef struct plan_notes {
    bool has_choice;     /* statistics might change it, */
    size_list relations; /* and these are the ids of the relations whose sizes matter */
    LIST(const plan_relation *) read; /* by scans that are not flagged */
    unsigned options_met;             /* by the rewriter */
    LIST(const sql_procedure *) callees;
    bool shows_estimates; /* so statistics matter even where there is no choice */
} plan_notes;

/* A write inside a statement's `with`, or the rest of that statement. */
typedef struct plan_part {
    const sql_statement *bound;
    const plan_node *root;
    plan_firings firings; /* in the order in which they begin, and the reverse of their ends */
} plan_part;

typedef LIST(plan_part) plan_parts;

typedef struct plan_statement {
    const sql_statement *bound;
    const plan_node *root;
    plan_parts parts;              /* in the order in which they run; one of them has `root` */
    const plan_pipeline *pipeline; /* for all of the parts; NULL unless one writes */
} plan_statement;

typedef LIST(const struct plan_step *) plan_steps;

typedef struct plan_step {
    const sql_step *bound;
    const plan_statement *statement; /* or NULL */
    const sql_expr *condition;       /* or NULL */
    sql_exprs values;                /* of a step without a statement */
    const sql_variable *walked;      /* a `rows` parameter that an `each` reads in place, or NULL */
    plan_steps body, otherwise;
} plan_step;

typedef struct plan_procedure {
    const sql_procedure *bound;
    plan_steps steps;
    plan_prefetches prefetches; /* the probes that its arguments alone determine */
    plan_notes notes;
} plan_procedure;

/* Binds and plans the body of a routine, when a unit first calls it. A mistake makes it fail. */
typedef struct plan_linker {
    const plan_procedure *(*link)(struct plan_linker *self, const sql_routine *routine);
    plan_notes notes; /* of all that it has planned */
} plan_linker;

struct compiler_schema {
    const char *name;
    compiler_detect detect;
    const plan_schema *plan;
    uint64_t fingerprint;
    const plan_procedure *procedures; /* in the catalog's order */
    plan_statistics *statistics;      /* or NULL */
    const plan_veto *veto;            /* or NULL */
};

/* How one relation of a view is computed from nothing. */
typedef struct plan_fill {
    const plan_relation *view;
    plan_deltas branches;
    plan_deltas trials; /* each `join` is a filter to try on every row of `changed` */
} plan_fill;

/* Two queries that must have the same rows. Without `stored`, `computed` must have none. */
typedef struct plan_sides {
    const plan_node *computed, *stored;
    sql_columns columns; /* of `stored` */
} plan_sides;

typedef struct plan_comparison {
    const char *name;
    const char *fault; /* what a difference means */
    plan_sides sides;
    plan_sides instead; /* for data on which those are an error; or all NULL */
} plan_comparison;

/* A select of one relation, to apply to rows that the caller gives. */
typedef struct plan_projection {
    const char *name;
    const sql_query *query;
    const plan_node *rows; /* filters and projects the given row, which is bound to its source */
} plan_projection;

/* Each kind of service uses at most one of the other members. */
typedef struct plan_service {
    compiler_service kind;
    const plan_pipeline *pipeline;
    const plan_revision *tested; /* whose tests of rows come before the pipeline; or NULL */
    LIST(plan_fill) fills;
    LIST(plan_projection) projections; /* of the views that are not assertions */
    LIST(plan_comparison) comparisons;
    plan_firings firings; /* with only the deferrable triggers */
} plan_service;

#endif
