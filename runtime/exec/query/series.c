#include <tenon/spool.h>

tenon_status tenon_series_start(tenon_connection *conn, tenon_series *series, int64_t start,
                                int64_t stop, int64_t step)
{
    if (step == 0)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "the step of generate_series cannot be zero");
    *series = (tenon_series){
        .next = start, .step = step, .ended = step > 0 ? start > stop : start < stop};
    series->left = step > 0 ? ((uint64_t)stop - (uint64_t)start) / (uint64_t)step
                            : ((uint64_t)start - (uint64_t)stop) / -(uint64_t)step;
    return TENON_OK;
}
