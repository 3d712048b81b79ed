/*
 * Sizes and random samples of relations, for the planner. Nothing is kept up to date for these, so
 * they cost writers nothing, and are as right after recovery or on a replica as at any other time.
 */
#ifndef TENON_SAMPLE_H
#define TENON_SAMPLE_H

#include "program.h"

/*
 * Roughly how many rows a relation has, counted by its index's leaves. Deleted rows count
 * until they are freed. It takes a few loads, and needs no transaction.
 */
TENON_API size_t tenon_relation_size(const tenon_connection *conn, uint32_t relation);

/*
 * Makes a connection for drawing samples, or gives NULL. It sees uncommitted rows too, takes no
 * lock, and is no part of any other transaction. Its rows last until tenon_disconnect.
 */
TENON_API tenon_connection *tenon_connect_sampler(tenon_db *db);

/* Gives it the schema that `owner` has, or returns false if that is no longer the latest. */
TENON_API bool tenon_sample_as(tenon_connection *sampler, const tenon_connection *owner);

/*
 * Puts up to `wanted` different rows in `rows`, and returns how many. `*total` gets an estimate of
 * how many the relation has. The same tree always gives the same sample.
 */
TENON_API size_t tenon_sample(tenon_connection *sampler, uint32_t relation, const void **rows,
                              size_t wanted, double *total);

TENON_API size_t tenon_relation_limit(const tenon_connection *sampler); /* every id is below it */
TENON_API const tenon_field *tenon_sampled_field(const tenon_connection *sampler, uint32_t relation,
                                                 size_t column);
TENON_API tenon_value tenon_sampled_value(const tenon_connection *sampler, uint32_t relation,
                                          const void *row, size_t column);

#endif
