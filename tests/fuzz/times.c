/* The readers of dates, intervals, patterns, the names of zones and TZif files. */
#include "runtime/base/platform/platform.h"
#include "runtime/base/value/time/zone.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

/* Each takes the input's first line as $1, and the rest as $2. None may give false. */
static const char *const laws[] = {
    "select v::text::date = v from (select $1::text::date, $2::text) input (v)",
    "select v::text::time = v from (select $1::text::time, $2::text) input (v)",
    "select v::text::timetz = v from (select $1::text::timetz, $2::text) input (v)",
    "select v::text::timestamptz = v from (select $1::text::timestamptz, $2::text) input (v)",
    "select v::text::interval = v and (to_char(v, $2) is null) = ($2 = '')"
    " from (select $1::text::interval) input (v)",
    "select isfinite(v) and (to_char(v, $2) is null) = ($2 = '')"
    " from (select to_timestamp($1, $2)) input (v)",
    "select isfinite(date_trunc('day', $2::text::timestamp at time zone $1::text, $1))"
    " = isfinite($2::timestamp)",
};

bool fuzz_time(const fuzz_input *input)
{
    static fuzz_laws rules = {laws, COUNT_OF(laws), .parameter_count = 2};

    return fuzz_check_laws(&rules, input) != 0;
}

static void check_offset(const time_zone *zone, int64_t instant)
{
    const int64_t widest = (ZONE_MOST_HOURS + 2) * INT64_C(3600000000);
    int64_t local = zone_to_local(zone, instant), back = zone_from_local(zone, local);

    fuzz_require(local - instant <= widest && instant - local <= widest && back - local <= widest &&
                     local - back <= widest,
                 "an offset is under a week", NULL);
    fuzz_require(strlen(zone_state_at(zone, instant)->abbreviation) < ZONE_ABBREVIATION_SIZE,
                 "an abbreviation ends", NULL);
    zone_first_local(zone, instant);
}

bool fuzz_tzif(const fuzz_input *input)
{
    time_zone *zone;

    if (zone_from_tzif((const unsigned char *)input->text, input->size, &zone) != TENON_OK)
        return false;
    check_offset(zone, TENON_FIRST_TIMESTAMP);
    check_offset(zone, TENON_LAST_TIMESTAMP);
    for (int64_t month = -1200; month < 1200; month += 7)
        check_offset(zone, month * 30 * TENON_DAY_MICROSECONDS);
    for (size_t i = 0; i < zone->change_count; i++)
        if (zone->changes[i] > -(INT64_C(1) << 37) && zone->changes[i] < INT64_C(1) << 37)
            check_offset(zone, zone->changes[i] * 1000000 - 1);
    platform_free(zone);
    return true;
}
