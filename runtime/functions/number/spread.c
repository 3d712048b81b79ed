/* The variance and the standard deviation of exact numbers, with PostgreSQL's scale. */
#include "runtime/functions/number/number.h"

#include "runtime/base/value/composite.h"

#include <tenon/scratch.h>

enum { IS_SAMPLE, IS_ROOT, COUNT, SUM, SQUARES, VALUES = COUNT };

tenon_status tenon_spread_of_sums(tenon_connection *conn, const tenon_value *arguments,
                                  tenon_value *result)
{
    numeric_work *work = NUMERIC_WORK(conn);
    int64_t count = arguments[COUNT].as.integer, freedom = count - arguments[IS_SAMPLE].as.integer;
    numeric sum = number_argument(arguments, SUM), squares = number_argument(arguments, SQUARES);

    result->null = freedom <= 0;
    if (result->null) return TENON_OK;
    if (sum.form) return number_give(conn, NUMERIC_NOT_A_NUMBER, result);
    numeric n = numeric_integer(work, count);
    numeric above = numeric_subtract(work, numeric_multiply(work, n, squares),
                                     numeric_multiply(work, sum, sum));
    if (above.negative || !above.count) return numeric_finish(work, (numeric){0}, &result->as.text);

    numeric below = numeric_multiply(work, n, numeric_integer(work, freedom));
    numeric spread = numeric_divide(work, above, below, numeric_quotient_scale(above, below));
    if (arguments[IS_ROOT].as.integer) spread = number_sqrt(work, spread, spread.scale);
    return numeric_finish(work, spread, &result->as.text);
}

static tenon_status add_value(tenon_connection *conn, tenon_region *region, tenon_text value,
                              tenon_value *sums)
{
    tenon_text square;

    sums[COUNT].as.integer++;
    TENON_TRY(tenon_numeric_multiply(conn, value, value, &square));
    TENON_TRY(tenon_total_add(conn, region, &sums[SUM].as.text, value));
    return tenon_total_add(conn, region, &sums[SQUARES].as.text, square);
}

tenon_status tenon_spread_of_values(tenon_connection *conn, const tenon_value *arguments,
                                    tenon_value *result)
{
    value_array values = value_array_open(arguments[VALUES].as.text);
    tenon_value sums[SQUARES + 1] = {arguments[IS_SAMPLE], arguments[IS_ROOT]};
    tenon_region *region = tenon_new_region(conn);

    if (!region) return TENON_OUT_OF_MEMORY;
    for (size_t at = 0; at < values.count; at++) {
        tenon_value value = value_array_at(&values, at);

        if (value.null) continue;
        TENON_THEN_FREE (conn, mark) TENON_TRY(add_value(conn, region, value.as.text, sums));
    }
    for (int at = SUM; at <= SQUARES && sums[COUNT].as.integer; at++)
        TENON_TRY(tenon_total_read(conn, sums[at].as.text, 1, false, &sums[at].as.text));
    return tenon_spread_of_sums(conn, sums, result);
}
