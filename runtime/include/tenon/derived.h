/*
 * What is derived from the tables and never stored: computing views from nothing, verifying them
 * and the constraints, and living with stored rows that break them.
 *
 * Such rows exist because a release may correct the value of an expression. See "Rows that break a
 * rule" in docs/views.md.
 */
#ifndef TENON_DERIVED_H
#define TENON_DERIVED_H

#include "key.h"

/* The arguments of tenon_program.fill_views, which computes one relation from those before it. */
typedef struct tenon_fill {
    uint32_t relation;
    /* Gets each row of the relation, or each addition to a group. It must copy what it keeps. */
    tenon_status (*take)(tenon_connection *conn, uint32_t relation, void *row);
} tenon_fill;

/* The arguments of tenon_program.compute_hidden. */
typedef struct tenon_hidden {
    uint32_t relation;
    const void *row;
    /* By column. It sets those of the conditions and the expressions of the table's indexes. */
    tenon_value *values;
} tenon_hidden;

/* Zeroes a row, its padding too, and returns it. */
TENON_API void *tenon_blank_row(void *row, size_t size);

/*
 * Whether the relation `view` may do without a tuple, for which an expression has just raised
 * `status` in the state `as_of`. The tuple follows as `count` pairs of a relation's number and a
 * row. Bit i of `inputs` is set if the expression depends on row i, and on such rows alone. The
 * tuple `is_admitted` if it has passed the view's conditions.
 */
TENON_API TENON_COLD bool tenon_omit_tuple(tenon_connection *conn, tenon_status status,
                                           uint32_t view, size_t as_of, uint64_t inputs,
                                           bool is_admitted, unsigned count, ...);

/* Whether the relation has omitted any since the database was opened. */
TENON_API bool tenon_omits_tuples(const tenon_connection *conn, uint32_t view);

/* ---- For tenon_program.verify ---- */

/* Adds a key to a checksum of keys that does not depend on their order. */
TENON_API void tenon_digest(uint64_t *sum, const uint64_t *key, size_t words);

/*
 * Takes the `outcome` of evaluating a check constraint on a row, which is check_violation if it is
 * false. Returns TENON_OK if verifying can go on.
 */
TENON_API tenon_status tenon_verify_check(tenon_connection *conn, uint32_t relation,
                                          const void *row, const char *constraint,
                                          tenon_status outcome);
/* The same for the test that a generated or hidden column has its value. */
TENON_API tenon_status tenon_verify_computed(tenon_connection *conn, uint32_t relation,
                                             const void *row, uint32_t column,
                                             tenon_status outcome);

/* Frees the memory that a comparison has taken. */
TENON_API void tenon_verify_next(tenon_connection *conn);

/* ---- For the command ---- */

typedef void tenon_fault_visitor(void *context, const tenon_error *fault);

/* As tenon_verify, and shows each fault to `visit` as it is found, however many there are. */
TENON_API tenon_status tenon_verify_each(tenon_connection *conn, tenon_fault_visitor *visit,
                                         void *context);

#endif
