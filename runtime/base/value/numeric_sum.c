/*
 * Sums of numerics that have a fixed size, for stored views.
 *
 * Such a scaled sum is one long integer of two's complement, low word first, so that a view can add
 * two of them without knowing their parts:
 *
 * 1. A count of 32 bits for the terms of each scale, and of each form that is not finite. So the
 *    sum knows its scale, whichever terms have been taken away.
 * 2. A column of 64 bits for each limb, from the lowest. A negative one has borrowed from the next.
 */
#include "runtime/base/value/numeric.h"

enum {
    FRACTION_LIMBS = TENON_NUMERIC_SUM_SCALE / NUMERIC_LIMB_DIGITS,
    COLUMNS = FRACTION_LIMBS + NUMERIC_TERM_LIMBS,
    COUNT_WORDS = TENON_SCALED_SUM_WORDS - COLUMNS,
};

enum { PLUS_INFINITIES = TENON_NUMERIC_SUM_SCALE + 1, MINUS_INFINITIES, NANS };
_Static_assert(NANS < 2 * COUNT_WORDS, "each count has half a word");

static void add_at(uint64_t *words, int at, uint64_t term, bool subtract)
{
    for (; at < TENON_SCALED_SUM_WORDS && term; at++) {
        uint64_t before = words[at];

        words[at] = subtract ? before - term : before + term;
        term = subtract ? words[at] > before : words[at] < before;
    }
}

tenon_status tenon_sum_add_scaled(tenon_connection *conn, uint64_t *words, tenon_text value,
                                  bool subtract)
{
    numeric term = numeric_of(value);
    int form = term.form == NUMERIC_NAN ? NANS : term.negative ? MINUS_INFINITIES : PLUS_INFINITIES;
    int counter = term.form ? form : term.scale;

    if (term.scale > TENON_NUMERIC_SUM_SCALE || term.weight >= NUMERIC_TERM_LIMBS)
        return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                           "a term of a sum in a stored view can have at most %d digits "
                           "before its point and %d after it",
                           NUMERIC_TERM_LIMBS * NUMERIC_LIMB_DIGITS, TENON_NUMERIC_SUM_SCALE);
    add_at(words, counter / 2, (uint64_t)1 << 32 * (counter % 2), subtract);
    for (int at = 0; at < term.count; at++)
        add_at(words, COUNT_WORDS + FRACTION_LIMBS + term.weight - at, term.limbs[at],
               subtract != term.negative);
    return TENON_OK;
}

static bool has_terms(const uint64_t *words, int counter)
{
    return (uint32_t)(words[counter / 2] >> 32 * (counter % 2));
}

tenon_status tenon_sum_read_scaled(tenon_connection *conn, const uint64_t *words, int64_t count,
                                   bool averages, tenon_text *result)
{
    int64_t columns[COLUMNS];
    numeric_columns sum = {columns,
                           COLUMNS,
                           NUMERIC_TERM_LIMBS - 1,
                           TENON_NUMERIC_SUM_SCALE,
                           has_terms(words, NANS),
                           {has_terms(words, PLUS_INFINITIES), has_terms(words, MINUS_INFINITIES)}};
    bool has_borrowed = false;

    while (sum.scale > 1 && !words[sum.scale / 2]) sum.scale -= sum.scale % 2 + 1;
    while (sum.scale && !has_terms(words, sum.scale)) sum.scale--;
    for (int at = 0; at < COLUMNS; at++) {
        uint64_t word = words[COUNT_WORDS + at];

        columns[COLUMNS - 1 - at] = (int64_t)(word + has_borrowed);
        has_borrowed = word >> 63;
    }
    return numeric_read_columns(conn, sum, count, averages, result);
}

/* ---- From columns to a numeric ---- */

enum { CARRY_LIMBS = 2 };

/* Writes the limbs of the sum times `sign`. Returns false if that is negative. */
static bool carry_through(const numeric_columns *sum, int64_t sign, numeric_limb *limbs)
{
    int64_t carry = 0;

    for (int at = sum->count - 1; at >= -CARRY_LIMBS; at--) {
        int64_t column = carry + (at >= 0 ? sign * sum->columns[at] : 0);
        int64_t limb = column % NUMERIC_BASE;

        carry = column / NUMERIC_BASE - (limb < 0);
        limbs[at + CARRY_LIMBS] = (uint32_t)(limb < 0 ? limb + NUMERIC_BASE : limb);
    }
    return carry == 0;
}

static numeric numeric_of_columns(numeric_work *work, numeric_columns sum)
{
    const bool *infinite = sum.has_infinity;

    if (sum.has_nan || (infinite[0] && infinite[1])) return NUMERIC_NOT_A_NUMBER;
    if (infinite[0] || infinite[1]) return numeric_infinity(infinite[1]);
    for (; sum.count && !*sum.columns; sum.count--, sum.weight--) sum.columns++;
    while (sum.count && !sum.columns[sum.count - 1]) sum.count--;

    int count = sum.count + CARRY_LIMBS;
    numeric_limb *words = tenon_scratch(work->conn, (size_t)(count + 1) * sizeof *words);
    if (!words) {
        work->status = TENON_OUT_OF_MEMORY;
        return (numeric){0};
    }
    bool negative = !carry_through(&sum, 1, words + 1) && carry_through(&sum, -1, words + 1);
    return numeric_trimmed(
        (numeric){words + 1, count, sum.weight + CARRY_LIMBS, sum.scale, negative, .is_new = true});
}

tenon_status numeric_read_columns(tenon_connection *conn, numeric_columns sum, int64_t count,
                                  bool averages, tenon_text *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    numeric total = numeric_of_columns(work, sum);
    numeric_limb room[NUMERIC_WIDE_LIMBS];

    if (!averages || work->status != TENON_OK) return numeric_finish(work, total, result);
    return numeric_quotient(conn, total, numeric_of_wide(tenon_wide_of(count), 0, room),
                            TENON_OWN_SCALE, result);
}
