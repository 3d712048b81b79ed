/* What samples of the relations say: their sizes, the rows that pass a test, and distinct values.
 */
#ifndef COMPILER_ESTIMATE_SAMPLE_H
#define COMPILER_ESTIMATE_SAMPLE_H

#include "compiler/plan/schema.h"
#include "compiler/plan/statistics.h"

/* It draws each sample when that is first needed, and remembers every answer. */
typedef struct sampler sampler;

sampler *sampler_create(arena *memory, const plan_schema *schema, plan_statistics *statistics);

double sample_rows(sampler *self, const plan_relation *relation);

/* A set of the rows in a relation's sample. */
typedef struct sample_set {
    const uint64_t *bits;
    size_t count, size; /* of its rows, and of the sample's */
    bool is_exact;      /* the sample is the whole relation */
    bool is_hinted;     /* it holds for one value of a variable, and may not for the next */
} sample_set;

/* The rows of a stored source that pass `condition`, or NULL if a sample cannot tell. */
const sample_set *sample_passing(sampler *self, const sql_source *source,
                                 const sql_expr *condition);
sample_set sample_intersect(sampler *self, const sample_set *a, const sample_set *b);

/* How many rows of `among`, or of all if NULL, come before the first of `set` in order of `key`. */
size_t sample_count_before(sampler *self, const sample_set *set, const sample_set *among,
                           const sql_expr *key, bool descending);

/* How many combinations of values these columns have in the relation. It is at least 1. */
double sample_distinct(sampler *self, const plan_relation *relation, const size_list *columns);

/* The share of its rows that have a value in the column. */
double sample_not_null(sampler *self, const plan_relation *relation, size_t column);

/* ---- evaluate.c ---- */

/* A number of any type, a boolean as 0 or 1, or else bytes. */
typedef struct sample_value {
    bool null;
    long double number;
    const char *bytes;
    size_t size;
} sample_value;

/* One row of a sample. Without a `source`, only constants can be evaluated. */
typedef struct sample_row {
    arena *memory;
    plan_statistics *statistics;
    const sql_source *source;
    size_t number;
    size_t steps;    /* the nodes evaluated so far */
    bool is_unknown; /* an expression needed something else, so its value means nothing */
    bool is_hinted;  /* it took one value of a variable for granted */
} sample_row;

sample_value sample_evaluate(sample_row *row, const sql_expr *expr);

/* Below, at or above 0 as one value that is not null is to another. */
int sample_order(sample_value a, sample_value b);

/* The value of a numeric expression of constants, or else `otherwise`. */
double sample_constant(const sql_expr *expr, double otherwise);

#endif
