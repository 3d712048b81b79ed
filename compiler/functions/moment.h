/*
 * The typing of dates, times and intervals. The constructors follow the rules in function.h.
 *
 * Compiled code never depends on a zone's rules or on a connection's setting. Where those matter,
 * and `typing->has_session_zone`, the tree asks for them when it runs, in one of two ways:
 *
 * 1. A cast between an instant and a local time is a call of moment_to_local or moment_from_local.
 * 2. Any other call or cast that may meet an instant has `in_session_zone`.
 */
#ifndef COMPILER_FUNCTIONS_MOMENT_H
#define COMPILER_FUNCTIONS_MOMENT_H

#include "compiler/functions/function.h"

#include <tenon/functions/datetime.h>

/* ---- Casts and zones ---- */

extern const sql_function moment_to_local, moment_from_local;

bool moment_holds_instant(data_type type); /* as an array or a record may */

/* Returns `node`, a new call or cast or NULL, which it marks if that needs the session's zone. */
sql_expr *moment_mark(const sql_typing *typing, sql_expr *node);

/* Whether `text` is a literal such as 'today', which as a `type` reads the clock. */
bool moment_names_present(const sql_expr *text, data_type type);

/* Whether a cast is one for moment_convert. */
bool moment_has_conversion(const sql_typing *typing, data_type from, data_type to);
sql_expr *moment_convert(const sql_typing *typing, sql_expr *expr, data_type type);

/* Prepares a comparison of an instant with a local time, so that an index of the latter serves. */
void moment_bound_local(const sql_typing *typing, sql_expr *pair[2], sql_comparison comparison);

/* Gives a time, a timestamp or an interval the modifiers that the parser found after its name. */
bool moment_modify(const sql_typing *typing, sql_place at, const int *modifiers, size_t count,
                   data_type *type);
sql_expr *moment_round(const sql_typing *typing, sql_expr *time, int digits);

/* ---- Intervals ---- */

/* The difference of two times is this function of their distance in microseconds. */
extern const sql_function moment_interval_of;

tenon_interval moment_interval_value(const sql_constant *constant);

/* Reads a literal that PostgreSQL refuses. Gives NULL, without an error, if it is no such sum. */
sql_expr *moment_sum_of_terms(const sql_typing *typing, const sql_expr *literal, data_type type);

/* Whether an operator is one for moment_operator; `left` is NULL for a prefix. */
bool moment_has_operator(const char *name, const sql_expr *left, const sql_expr *right);
sql_expr *moment_operator(const sql_typing *typing, sql_place at, const char *name, sql_expr *left,
                          sql_expr *right);

/*
 * `call`, or one that gives the same without making an interval. Only the emitter asks, since a
 * group's key may be the interval.
 */
const sql_expr *moment_shortcut(arena *memory, const sql_expr *call);

/* The step of a series of `type`: an interval or, where that has one length, its microseconds. */
sql_expr *moment_series_step(const sql_typing *typing, sql_expr *step, data_type type);

/* ---- Functions ---- */

/* `extract` takes a year or the like through the first, and an interval's epoch by the second. */
extern const sql_function moment_finite, moment_interval_epoch;

const char *moment_unit(arena *memory, const char *word); /* "Mins" gives "minute" */

/* Whether a row of functions/all.h suits these arguments, as far as it takes timestamps. */
bool moment_suits(const type_kind *kinds, sql_expr *const *args, size_t count);

/* These are the rules for the functions of those names. The first serves date_part too. */
sql_expr *moment_extract(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *moment_date_trunc(const sql_typing *typing, sql_place at, const char *name,
                            sql_exprs args);
sql_expr *moment_age(const sql_typing *typing, sql_place at, const char *name, sql_exprs args);
sql_expr *moment_timeofday(const sql_typing *typing, sql_place at, const char *name,
                           sql_exprs args);

#endif
