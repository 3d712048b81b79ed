/* What the files about dates, times and intervals share. */
#ifndef RUNTIME_BASE_VALUE_TIME_TIME_H
#define RUNTIME_BASE_VALUE_TIME_TIME_H

#include "runtime/base/value/time/zone.h"

#include <tenon/functions/datetime.h>
#include <tenon/moment.h>

#define TIME_SECOND INT64_C(1000000)
#define TIME_MINUTE (60 * TIME_SECOND)
#define TIME_HOUR (60 * TIME_MINUTE)
#define TIME_DAY_SECONDS INT64_C(86400)

enum { TIME_MONTH_DAYS = 30, TIME_JULIAN_1970 = 2440588, TIME_DAYS_TO_2000 = 10957 };

__extension__ typedef __int128 time_span;

extern const int64_t time_unit_microseconds[TENON_UNIT_DAY + 1];

static inline int64_t time_floor_divide(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

static inline int64_t time_floor_modulo(int64_t a, int64_t b)
{
    return a % b + (a % b < 0 ? b : 0);
}

static inline int64_t time_weekday(int64_t date) /* Sunday is 0 */
{
    return time_floor_modulo(date + 4, 7);
}

static inline double time_nearest(double value)
{
    return tenon_float_round(value, TENON_HALF_EVEN);
}

/* Whether a field never starts again, and so is infinite where its timestamp is. */
static inline bool time_unit_grows(tenon_time_unit unit)
{
    return (unit >= TENON_UNIT_YEAR && unit <= TENON_UNIT_MILLENNIUM) ||
           (unit >= TENON_UNIT_ISOYEAR && unit <= TENON_UNIT_JULIAN);
}

static inline bool time_in_range(int64_t timestamp) /* and so finite */
{
    return timestamp >= TENON_FIRST_TIMESTAMP && timestamp <= TENON_LAST_TIMESTAMP;
}

/* ---- calendar.c. These return false where the result would be out of range. ---- */

bool time_combine(int64_t date, int64_t microseconds, int64_t *timestamp);
bool time_move(const time_zone *zone, tenon_interval interval, int64_t *timestamp);
bool time_round(tenon_kind kind, int precision, int64_t *value);

int64_t time_extract_from_date(int64_t date, tenon_time_unit unit);
tenon_status time_out_of_range(tenon_connection *conn, tenon_kind kind);

/* ---- words.c ---- */

static inline bool time_is_letter(char letter)
{
    return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'z';
}

static inline char time_lower(char letter)
{
    return (char)(time_is_letter(letter) ? letter | 0x20 : letter);
}

static inline char time_upper(char letter)
{
    return (char)(time_is_letter(letter) ? letter & ~0x20 : letter);
}

extern const char *const time_month_names[12], *const time_weekday_names[7];

typedef struct time_word {
    enum {
        WORD_NONE,
        WORD_NOISE,
        WORD_LABEL, /* of the next number, with its tenon_time_unit */
        WORD_TIME_FOLLOWS,
        WORD_HALF_DAY, /* with its first hour */
        WORD_ERA,      /* with whether it is BC */
        WORD_DAYLIGHT,
        WORD_MIDNIGHT,
        WORD_NOW,
        WORD_MONTH, /* these last have no place in a time of day */
        WORD_WEEKDAY,
        WORD_NEAR_DAY, /* with the days from today */
        WORD_FIXED,    /* the epoch, with 0, or an infinity, with its sign */
    } kind;
    int number;
} time_word;

/* All of these ignore case. */
int time_name_order(tenon_text name, const char *other);
time_word time_word_named(tenon_text word);
tenon_time_unit time_unit_named(tenon_text word);

/* ---- Reading and printing ---- */

/* What a text says. The caller fills in the first three members. */
typedef struct written_moment {
    tenon_date_order order;
    int64_t now; /* only `now` and its kin use these two */
    int32_t offset_now;
    bool reads_order, reads_clock, has_date, has_offset, zone_is_word;
    int infinity; /* its sign, or 0 */
    int64_t date, time;
    int32_t offset;
    char zone[ZONE_NAME_SIZE]; /* empty unless it names one that needs looking up */
} written_moment;

tenon_status moment_read_fields(tenon_text text, bool wants_time, written_moment *moment);

void time_put_number(value_output *out, int64_t number,
                     int width); /* which a sign is not part of */
void time_put_clock(value_output *out, uint64_t microseconds);
void time_put_offset(value_output *out, int32_t offset);

/* ---- timetz.c, and moment.c for the last two ---- */

enum { TIMETZ_OFFSET_LIMIT = 16 * 3600 };

tenon_zoned_time timetz_parts(tenon_text encoded);
tenon_status timetz_make(const value_context *context, tenon_zoned_time parts, tenon_text *result);
int32_t timetz_offset_today(tenon_connection *conn, int64_t time); /* in the zone in force */
tenon_status moment_read_zoned_time(tenon_connection *conn, tenon_type type, tenon_text text,
                                    tenon_zoned_time *result, tenon_error *error);

/* ---- interval.c ---- */

tenon_status interval_read(tenon_text text, tenon_interval_fields fields, tenon_interval *result);
time_span interval_span(tenon_interval interval); /* with 30 days to a month */
tenon_time_unit interval_last_unit(tenon_interval_fields fields);
tenon_interval interval_truncated(tenon_interval interval, tenon_time_unit unit);

/* Makes a value of these parts, if they are in range. */
tenon_status interval_make(tenon_connection *conn, time_span months, time_span days,
                           time_span microseconds, tenon_text *result);

/* ---- The zone of the running call: NULL for UTC, and without a connection ---- */

static inline const time_zone *time_zone_in_force(const tenon_connection *conn)
{
    return conn && conn->heeds_zone ? conn->zone : NULL;
}

static inline const time_zone *time_zone_or_utc(const tenon_connection *conn)
{
    return time_zone_in_force(conn) ? conn->zone : &zone_utc;
}

#endif
