/*
 * The statistics of floats.
 *
 * A group keeps its count, its sums, and its sums of squared distances from the mean, which the
 * method of Youngs and Cramer updates without cancellation. PostgreSQL uses the same method, so the
 * same values in the same order give the same digits.
 */
#include "runtime/functions/number/number.h"

#include <math.h>
#include <string.h>

/* Of one argument, there are only the first three. */
typedef struct __attribute__((may_alias)) moments {
    double count, sy, syy, sx, sxx, sxy;
} moments;

/* Finite terms must have a finite sum. After one that is not, the distances mean nothing. */
static tenon_status check_distances(tenon_connection *conn, double *distances, bool is_infinite,
                                    bool may_be_infinite)
{
    if (!is_infinite) return TENON_OK;
    *distances = NAN;
    if (may_be_infinite) return TENON_OK;
    return tenon_raise(conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, "value out of range: overflow");
}

tenon_status tenon_moments_add(tenon_connection *conn, uint64_t *words, double y)
{
    moments *self = (moments *)words;
    double before = self->count++;
    bool has_infinity = isinf(self->sy) || isinf(y);

    self->sy += y;
    if (before == 0) return check_distances(conn, &self->syy, !isfinite(y), true);
    double distance = y * self->count - self->sy;
    self->syy += distance * distance / (self->count * before);
    return check_distances(conn, &self->syy, isinf(self->sy) || isinf(self->syy), has_infinity);
}

tenon_status tenon_moments_add_pair(tenon_connection *conn, uint64_t *words, double y, double x)
{
    moments *self = (moments *)words;
    double before = self->count++;
    bool x_has_infinity = isinf(self->sx) || isinf(x), y_has_infinity = isinf(self->sy) || isinf(y);

    self->sx += x;
    self->sy += y;
    if (before == 0) {
        if (!isfinite(x)) self->sxx = self->sxy = NAN;
        if (!isfinite(y)) self->syy = self->sxy = NAN;
        return TENON_OK;
    }
    double dx = x * self->count - self->sx, dy = y * self->count - self->sy;
    double weight = 1 / (self->count * before);

    self->sxx += dx * dx * weight;
    self->syy += dy * dy * weight;
    self->sxy += dx * dy * weight;
    TENON_TRY(
        check_distances(conn, &self->sxx, isinf(self->sx) || isinf(self->sxx), x_has_infinity));
    TENON_TRY(
        check_distances(conn, &self->syy, isinf(self->sy) || isinf(self->syy), y_has_infinity));
    return check_distances(conn, &self->sxy, isinf(self->sxy), x_has_infinity || y_has_infinity);
}

/* The distances of two groups from their common mean exceed their own by a term for the means. */
tenon_status tenon_moments_merge(tenon_connection *conn, uint64_t *words, const uint64_t *more,
                                 bool of_pairs)
{
    moments a = {0}, b = {0};
    size_t size = of_pairs ? sizeof a : offsetof(moments, sx);

    memcpy(&a, words, size);
    memcpy(&b, more, size);
    if (a.count == 0) {
        memcpy(words, more, size);
        return TENON_OK;
    }
    double dx = a.sx / a.count - b.sx / b.count, dy = a.sy / a.count - b.sy / b.count;
    double weight = a.count * b.count / (a.count + b.count);
    moments both = {a.count + b.count,
                    a.sy + b.sy,
                    a.syy + b.syy + dy * dy * weight,
                    a.sx + b.sx,
                    a.sxx + b.sxx + dx * dx * weight,
                    a.sxy + b.sxy + dx * dy * weight};

    memcpy(words, &both, size);
    /* A group that has an infinity has no distances, so these are infinite only by overflow. */
    return check_distances(conn, &both.syy, isinf(both.syy) || isinf(both.sxx) || isinf(both.sxy),
                           false);
}

static bool is_defined(const moments *self, tenon_statistic wanted)
{
    switch (wanted) {
    case TENON_STATISTIC_SAMPLE_VARIANCE:
    case TENON_STATISTIC_SAMPLE_COVARIANCE: return self->count > 1;
    case TENON_STATISTIC_SLOPE:
    case TENON_STATISTIC_INTERCEPT:
    case TENON_STATISTIC_R2: return self->sxx != 0;
    default: return self->count > 0;
    }
}

static double statistic_of(const moments *self, tenon_statistic wanted)
{
    switch (wanted) {
    case TENON_STATISTIC_COUNT: return self->count;
    case TENON_STATISTIC_MEAN_X: return self->sx / self->count;
    case TENON_STATISTIC_MEAN_Y: return self->sy / self->count;
    case TENON_STATISTIC_SXX: return self->sxx;
    case TENON_STATISTIC_SXY: return self->sxy;
    case TENON_STATISTIC_SYY: return self->syy;
    case TENON_STATISTIC_VARIANCE: return self->syy / self->count;
    case TENON_STATISTIC_SAMPLE_VARIANCE: return self->syy / (self->count - 1);
    case TENON_STATISTIC_COVARIANCE: return self->sxy / self->count;
    case TENON_STATISTIC_SAMPLE_COVARIANCE: return self->sxy / (self->count - 1);
    case TENON_STATISTIC_SLOPE: return self->sxy / self->sxx;
    case TENON_STATISTIC_INTERCEPT:
        return (self->sy - self->sx * self->sxy / self->sxx) / self->count;
    default: return self->syy == 0 ? 1 : self->sxy * self->sxy / (self->sxx * self->syy);
    }
}

tenon_status tenon_moments_read(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    tenon_statistic wanted = (tenon_statistic)arguments[1].as.integer;
    moments state = {0};

    (void)conn;
    memcpy(&state, arguments->as.text.data, MIN(arguments->as.text.size, sizeof state));
    result->null = !is_defined(&state, wanted);
    if (!result->null) result->as.real = statistic_of(&state, wanted);
    return TENON_OK;
}
