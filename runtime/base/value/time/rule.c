/*
 * The rules of POSIX's TZ variable, which also end TZif files:
 *
 *     STANDARD offset [DAYLIGHT [offset] [,day[/time],day[/time]]]
 *
 * Here an offset counts westwards. As in PostgreSQL, the first name may be empty, and a rule
 * without days has those of the United States.
 */
#include "runtime/base/value/time/time.h"
#include "runtime/base/value/time/zone.h"

#include <string.h>

/* Each of these readers gives the place after what it has read, or NULL; and passes a NULL on. */

static const char *read_name(const char *at, char name[ZONE_ABBREVIATION_SIZE])
{
    if (!at) return NULL;
    bool is_quoted = *at == '<';
    size_t size = strcspn(at += is_quoted, is_quoted ? ">" : "0123456789,+-");

    if (size >= ZONE_ABBREVIATION_SIZE || (is_quoted && !at[size])) return NULL;
    for (size_t i = 0; i < size; i++)
        if (at[i] < ' ' || at[i] > '~') return NULL;
    *(char *)mempcpy(name, at, size) = '\0';
    return at + size + is_quoted;
}

static const char *read_number(const char *at, int least, int most, int *number)
{
    if (!at || !value_is_digit(*at)) return NULL;
    for (*number = 0; value_is_digit(*at) && *number <= most; at++)
        *number = *number * 10 + (*at - '0');
    return *number >= least && *number <= most ? at : NULL;
}

static const char *skip(const char *at, char letter)
{
    return at && *at == letter ? at + 1 : NULL;
}

static const char *read_seconds(const char *at, int sign, int32_t *result)
{
    int hours = 0, minutes = 0, seconds = 0;

    if (skip(at, '-')) sign = -sign;
    if (skip(at, '-') || skip(at, '+')) at++;
    at = read_number(at, 0, ZONE_MOST_HOURS, &hours);
    if (skip(at, ':')) at = read_number(at + 1, 0, 59, &minutes);
    if (skip(at, ':')) at = read_number(at + 1, 0, 60, &seconds);
    *result = sign * ((hours * 60 + minutes) * 60 + seconds);
    return at;
}

static const char *read_day(const char *at, zone_day *day)
{
    *day = (zone_day){.form = ZONE_DAY_FROM_0, .seconds = 2 * 3600};
    if (skip(at, 'M')) {
        day->form = ZONE_WEEKDAY;
        at = read_number(at + 1, 1, 12, &day->month);
        at = read_number(skip(at, '.'), 1, 5, &day->week);
        at = read_number(skip(at, '.'), 0, 6, &day->day);
    } else if (skip(at, 'J')) {
        day->form = ZONE_DAY_WITHOUT_LEAP;
        at = read_number(at + 1, 1, 365, &day->day);
    } else {
        at = read_number(at, 0, 365, &day->day);
    }
    return skip(at, '/') ? read_seconds(at + 1, 1, &day->seconds) : at;
}

bool zone_rule_read(const char *text, zone_rule *rule)
{
    *rule = (zone_rule){.daylight.is_daylight = true};
    const char *at = read_name(text, rule->standard.abbreviation);

    at = read_seconds(at, -1, &rule->standard.offset);
    if (!at || !*at) return at != NULL;
    rule->has_daylight = true;
    rule->daylight.offset = rule->standard.offset + 3600;
    at = read_name(at, rule->daylight.abbreviation);
    if (at && *at && *at != ',') at = read_seconds(at, -1, &rule->daylight.offset);
    if (at && !*at) at = ",M3.2.0,M11.1.0";
    at = read_day(skip(at, ','), &rule->start);
    at = read_day(skip(at, ','), &rule->end);
    return at && !*at && *rule->daylight.abbreviation;
}

static int64_t date_in(int64_t year, const zone_day *day)
{
    int64_t first = value_date_of((value_day){year, day->form == ZONE_WEEKDAY ? day->month : 1, 1});

    if (day->form == ZONE_DAY_FROM_0) return first + day->day;
    if (day->form == ZONE_DAY_WITHOUT_LEAP)
        return first + day->day - 1 + (day->day >= 60 && value_days_in_month(year, 2) == 29);
    int64_t days = time_floor_modulo(day->day - time_weekday(first), 7) + 7 * (day->week - 1);
    return first + (days < value_days_in_month(year, day->month) ? days : days - 7);
}

const zone_state *zone_rule_state(const zone_rule *rule, int64_t seconds, int64_t *until)
{
    const zone_state *state = &rule->standard;
    int64_t since = INT64_MIN;

    *until = INT64_MAX;
    if (!rule->has_daylight) return state;
    int64_t year = value_day_of(time_floor_divide(seconds, TIME_DAY_SECONDS)).year;

    /* The end and the start in this year and in those on both sides. A later year wins a tie. */
    for (int i = 0; i < 6; i++) {
        bool starts = i % 2;
        const zone_day *day = starts ? &rule->start : &rule->end;
        int64_t change = date_in(year - 1 + i / 2, day) * TIME_DAY_SECONDS + day->seconds -
                         (starts ? rule->standard : rule->daylight).offset;

        if (change > seconds && change < *until) *until = change;
        if (change > seconds || change < since) continue;
        since = change;
        state = starts ? &rule->daylight : &rule->standard;
    }
    return state;
}
