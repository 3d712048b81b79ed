/* Dates, times, intervals and zones. Most instants lie near a change of the clocks. */
#include "tests/support/generate_time.h"

static int below(generator *self, size_t bound)
{
    return (int)random_below(self, bound);
}

/* Half of these are 0. */
static int sparse(generator *self, int least, int most)
{
    return random_chance(self, 50) ? 0 : least + below(self, (size_t)most - (size_t)least + 1);
}

const char *random_zone(generator *self)
{
    return ONE_OF("UTC", "America/New_York", "america/new_york", "Europe/London", "Europe/Dublin",
                  "America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kathmandu", "Pacific/Apia",
                  "Africa/Casablanca", "UTC+3", "CET-1CEST,M3.5.0,M10.5.0/3", "AAA5BBB,J60,300/-1");
}

const char *random_local_time(generator *self)
{
    const char *day =
        random_chance(self, 60)
            ? ONE_OF("2024-03-10", "2024-03-31", "2024-04-07", "2024-10-06", "2024-10-27",
                     "2024-11-03", "2017-10-15", "2018-02-17", "2011-12-30", "2061-03-13")
            : TEXT("%04d-%02d-%02d",
                   random_chance(self, 80) ? 1880 + below(self, 200) : 1 + below(self, 3000),
                   1 + below(self, 12), 1 + below(self, 28));

    return TEXT("%s %02d:%02d:%02d.%06d", day, below(self, random_chance(self, 70) ? 8 : 24),
                sparse(self, 0, 59), sparse(self, 0, 59), sparse(self, 0, 999999));
}

const char *random_interval(generator *self)
{
    return TEXT("%d mons %d days %s%d:%02d:%02d.%06d", sparse(self, -30, 30), sparse(self, -40, 40),
                ONE_OF("", "", "-"), sparse(self, 0, 50), sparse(self, 0, 59), sparse(self, 0, 59),
                sparse(self, 0, 999999));
}

const char *random_time_text(generator *self)
{
    const char *date =
        ONE_OF("1999-01-08", "1/8/1999", "01/02/03", "Jan 8 1999", "8 January 99", "08-Jan-1999",
               "1999-Jan-08", "19990108", "990108", "1999.008", "J2451187", "Fri, 30 Feb 2024",
               "2024-03-10", "Nov 3, 2024", "13/1/1");

    return TEXT("'%s%s%s%s'::text::%s", date,
                ONE_OF("", " 02:30", " 1:30:00.5", " 4:05 PM", " 12:00 am", " 040506", " 24:00",
                       " 23:59:60", " 25:00"),
                ONE_OF("", "", " Z", " -08", " +0530", " +16", " EDT", " MSK", " Europe/Paris"),
                ONE_OF("", "", "", " BC"), ONE_OF("date", "timestamp", "timestamptz(0)"));
}

const char *random_interval_text(generator *self)
{
    const char *a = ONE_OF("1", "-2", "1.5", ".25", "-0.1", "100", "2147483648");
    const char *b = ONE_OF("3", "-4", "2.75", "0");

    if (random_chance(self, 30))
        return TEXT("interval 'P%s%s%s%s'", a, ONE_OF("Y", "M", "W", "DT", "-"), b,
                    ONE_OF("D", "H", "M", "S", ""));
    return TEXT("interval '%s%s %s%s%s' %s", a,
                ONE_OF(" years", " mon", "w", " d", " hours", " ms", " decade", "", "-2"), b,
                ONE_OF(" days", " min", "s", ":05", ":05:06.789", ""), ONE_OF("", "", " ago"),
                ONE_OF("", "", "", "year", "day to hour", "minute to second", "second(1)"));
}

static const char *random_unit(generator *self)
{
    return ONE_OF("microseconds", "milliseconds", "second", "minute", "hour", "day", "week",
                  "month", "quarter", "year", "decade", "century", "millennium");
}

static const char *random_field(generator *self)
{
    if (random_chance(self, 60)) return random_unit(self);
    return ONE_OF("dow", "isodow", "doy", "isoyear", "epoch", "julian", "timezone", "timezone_hour",
                  "timezone_minute");
}

static const char *random_time_pattern(generator *self)
{
    buffer pattern = {.memory = self->memory};

    for (int count = 1 + below(self, 6); count > 0; count--)
        buffer_printf(&pattern, "%s%s%s%s", ONE_OF("", "", "", "FM"),
                      ONE_OF("YYYY", "YY", "Y,YYY", "IYYY", "IW", "ID", "IDDD", "BC", "Month",
                             "MON", "MM", "RM", "Day", "dy", "DDD", "DD", "D", "W", "WW", "CC", "J",
                             "Q", "TZ", "TZH", "TZM", "OF", "HH", "HH24", "MI", "SS", "MS", "US",
                             "FF2", "SSSS", "p.m."),
                      ONE_OF("", "", "", "th"), ONE_OF(" ", "-", ":", "\"T\""));
    return buffer_string(&pattern);
}

static const char *formatted(generator *self)
{
    const char *pattern =
        ONE_OF("YYYY-MM-DD HH24:MI:SS.US", "FMDDth \"of\" FMMonth YYYY, HH12:MI AM", "IYYY-IW-ID",
               "YYYYMMDDHH24MISS", "J SSSS", "YY DDD TZH:TZM", "FXDy DD Mon YYYY BC");

    switch (random_below(self, 3)) {
    case 0: return TEXT("to_char(%s, '%s')", ONE_OF("z", "t", "d"), random_time_pattern(self));
    case 1: return TEXT("to_char(%s, 'YYYY MM DD DDD HH24 HH MI SS MS')", ONE_OF("i", "t::time"));
    default:
        return TEXT("%s(to_char(z, '%s'), '%s')", ONE_OF("to_timestamp", "to_date"), pattern,
                    pattern);
    }
}

const char *random_time_expression(generator *self)
{
    const char *point = ONE_OF("z", "z", "t", "d"), *any = ONE_OF("z", "t", "d", "i", "t::time");
    const char *span = random_chance(self, 50) ? "i" : TEXT("interval '%s'", random_interval(self));
    const char *zone = random_chance(self, 50) ? "zone" : TEXT("'%s'", random_zone(self));

    switch (random_below(self, 13)) {
    case 0: return TEXT("%s %s %s%s", any, ONE_OF("+", "-"), span, ONE_OF("", " * (id % 200 - 9)"));
    case 1: return TEXT("%s - %s", ONE_OF("z", "t"), ONE_OF("t", "d", "'2024-03-10 03:00'"));
    case 2: return TEXT("%s %s %s", span, ONE_OF("*", "/"), ONE_OF("3", "0.3", "-1.7", "(id + 1)"));
    case 3: return TEXT("justify_%s(%s)", ONE_OF("days", "hours", "interval"), span);
    case 4: return TEXT("case when isfinite(d) then age(%s, d) end", ONE_OF("z", "t"));
    case 5: return TEXT("extract(%s from %s)", random_field(self), any);
    case 6:
        return TEXT("date_part('%s'%s, %s)::numeric", random_unit(self), ONE_OF("", " || ''"), any);
    case 7: return TEXT("date_trunc('%s'%s, %s)", random_unit(self), ONE_OF("", " || ''"), any);
    case 8: return TEXT("date_trunc('%s', z, %s)", random_unit(self), zone);
    case 9: return TEXT("%s at time zone %s", point, random_chance(self, 80) ? zone : "'PDT'");
    case 10:
        return TEXT("%s::%s", ONE_OF("z", "t"),
                    ONE_OF("date", "time(1)", "timestamp", "timestamptz(2)", "text"));
    case 11:
        return ONE_OF("to_json(z)", "array[z, t]", "row(z, i)::text", "date_bin('7 min', z, t)",
                      "(z, i) overlaps (t, d)", "z - t < i", "z < t", "d = z", "i::time",
                      "i::interval day to minute");
    default: return formatted(self);
    }
}

/* A local time in a gap is left out of the comparison of `t`: see docs/time.md. */
const char *random_time_condition(generator *self)
{
    const char *comparison = ONE_OF("<", "<=", "=", ">=", ">");
    const char *instant = TEXT("timestamptz '%s%s'", random_local_time(self), ONE_OF("", "+00"));

    switch (random_below(self, 5)) {
    case 0: return TEXT("z %s %s + interval '%s'", comparison, instant, random_interval(self));
    case 1:
        return TEXT("t %s %s and t::text = t::timestamptz::timestamp::text", comparison, instant);
    case 2: return TEXT("date_trunc('%s', %s) %s d", ONE_OF("day", "hour"), instant, comparison);
    case 3: return TEXT("i %s '%s'", comparison, random_interval(self));
    default: return TEXT("z %s '%s'", comparison, random_local_time(self));
    }
}
