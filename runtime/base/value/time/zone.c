/* Between instants and the local times of a zone. */
#include "runtime/base/value/time/zone.h"

#include "runtime/base/value/time/time.h"

const time_zone zone_utc = {.name = "UTC", .rule.standard.abbreviation = "UTC"};

/* `*until` becomes the second of the next change, or INT64_MAX. */
static const zone_state *state_at(const time_zone *zone, int64_t seconds, int64_t *until)
{
    size_t passed = 0, count = zone->change_count;

    if (count == 0 || seconds >= zone->changes[count - 1])
        return zone_rule_state(&zone->rule, seconds, until);
    while (count > 1) {
        size_t half = count / 2;

        passed += zone->changes[passed + half - 1] <= seconds ? half : 0;
        count -= half;
    }
    *until = zone->changes[passed];
    return &zone->states[passed ? zone->states_after[passed - 1] : 0];
}

const zone_state *zone_state_at(const time_zone *zone, int64_t instant)
{
    return state_at(zone, time_floor_divide(instant, TIME_SECOND), &(int64_t){0});
}

int64_t zone_to_local(const time_zone *zone, int64_t instant)
{
    if (!tenon_timestamp_is_finite(instant)) return instant;
    return instant + zone_state_at(zone, instant)->offset * TIME_SECOND;
}

/* This assumes that changes are two days apart or more, as they are everywhere on Earth. */
int32_t zone_offset_of_local(const time_zone *zone, int64_t seconds)
{
    int64_t change;
    int32_t before = state_at(zone, seconds - TIME_DAY_SECONDS, &change)->offset;

    if (change > seconds + TIME_DAY_SECONDS) return before;
    int32_t after = state_at(zone, change, &(int64_t){0})->offset;
    if (zone->is_abbreviation && seconds - before >= change) return after;
    return seconds - after >= change ? after : before;
}

int64_t zone_from_local(const time_zone *zone, int64_t local)
{
    if (!tenon_timestamp_is_finite(local)) return local;
    return local - zone_offset_of_local(zone, time_floor_divide(local, TIME_SECOND)) * TIME_SECOND;
}

/* No local time converts to an instant in the first pass of a repeated hour. */
int64_t zone_first_local(const time_zone *zone, int64_t instant)
{
    int64_t local = zone_to_local(zone, instant), change;

    if (zone_from_local(zone, local) <= instant) return local;
    state_at(zone, time_floor_divide(instant, TIME_SECOND), &change);
    return change == INT64_MAX ? local : zone_to_local(zone, change * TIME_SECOND);
}

bool zone_is_fixed(const time_zone *zone)
{
    return zone->change_count == 0 && !zone->rule.has_daylight;
}
