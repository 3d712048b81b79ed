/*
 * The codec of dates, times and timestamps. As in PostgreSQL, only a timestamptz heeds the zone in
 * a text, and the other types just check it.
 */
#include "runtime/base/value/time/time.h"

#include <string.h>

enum { QUOTED_CHARACTERS = 80 };

/* ---- The form that Tenon prints, which is read without cutting it into tokens ---- */

static int two_digits(const char *at, int most)
{
    int number = (at[0] - '0') * 10 + (at[1] - '0');

    return value_is_digit(at[0]) && value_is_digit(at[1]) && number <= most ? number : -1;
}

/* HH:MM:SS[.FFFFFF][+HH] */
static bool read_usual_clock(const char *at, const char *end, written_moment *moment)
{
    if (end - at < 8 || at[2] != ':' || at[5] != ':') return false;
    int hour = two_digits(at, 23), minute = two_digits(at + 3, 59), second = two_digits(at + 6, 59);

    moment->time = hour * TIME_HOUR + minute * TIME_MINUTE + second * TIME_SECOND;
    at += 8;
    if (at < end && *at == '.')
        for (int64_t weight = TIME_SECOND; ++at < end && value_is_digit(*at) && (weight /= 10);)
            moment->time += (*at - '0') * weight;
    if (end - at == 3 && (*at == '+' || *at == '-') && two_digits(at + 1, 15) >= 0) {
        moment->has_offset = true;
        moment->offset = two_digits(at + 1, 15) * (*at == '-' ? -3600 : 3600);
        at = end;
    }
    return at == end && (hour | minute | second) >= 0;
}

static bool read_usual(tenon_text text, bool wants_time, written_moment *moment)
{
    const char *at = text.data, *end = at + text.size;

    if (wants_time) return read_usual_clock(at, end, moment);
    if (text.size < 10 || at[4] != '-' || at[7] != '-') return false;
    int century = two_digits(at, 99), year = two_digits(at + 2, 99);
    value_day day = {century * 100 + year, two_digits(at + 5, 12), two_digits(at + 8, 31)};

    if (century < 1 || year < 0 || day.month < 1 || day.day < 1 ||
        (day.day > 28 && day.day > value_days_in_month(day.year, day.month)))
        return false;
    moment->date = value_date_of(day);
    return text.size == 10 ||
           ((at[10] == ' ' || at[10] == 'T') && read_usual_clock(at + 11, end, moment));
}

/* ---- Reading ---- */

/* Only a statement has a clock, so that a view cannot come to depend on it through some text. */
static tenon_status read_written(tenon_connection *conn, tenon_text text, bool wants_time,
                                 written_moment *moment)
{
    tenon_date_order order = conn && conn->heeds_zone ? conn->date_order : TENON_MDY;

    *moment = (written_moment){.order = order};
    if (read_usual(text, wants_time, moment)) return TENON_OK;
    *moment = (written_moment){.order = order};
    TENON_TRY(moment_read_fields(text, wants_time, moment));
    if (!moment->reads_clock) return TENON_OK;
    if (!conn || !conn->heeds_zone) return TENON_INVALID_DATETIME_FORMAT;
    *moment = (written_moment){.order = order, .now = tenon_now(conn)};
    moment->offset_now = zone_state_at(time_zone_or_utc(conn), moment->now)->offset;
    return moment_read_fields(text, wants_time, moment);
}

static void use_zone(written_moment *moment, const time_zone *zone)
{
    int64_t seconds = moment->date * TIME_DAY_SECONDS + moment->time / TIME_SECOND;

    moment->offset = zone_offset_of_local(zone, seconds);
}

/* Without a folder, one is read afresh. A malformed text gets no message here. */
static tenon_status use_named_zone(zone_folder *folder, written_moment *moment, tenon_error *error)
{
    tenon_text name = {moment->zone, strlen(moment->zone)};
    zone_search search = {folder ? folder : zone_folder_create(), true, .found = NULL};

    if (!search.folder) return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    tenon_status status = zone_search_for(&search, name, error);
    if (status == TENON_OK && !search.found)
        status = moment->zone_is_word ? TENON_INVALID_DATETIME_FORMAT : zone_unknown(name, error);
    if (status == TENON_OK && !moment->has_date && !zone_is_fixed(search.found))
        status = TENON_INVALID_DATETIME_FORMAT;
    if (status == TENON_OK) use_zone(moment, search.found);
    if (!folder) zone_folder_destroy(search.folder);
    return status;
}

static bool value_of(const written_moment *moment, tenon_type type, int64_t *value)
{
    int64_t offset = type.kind == TENON_TIMESTAMPTZ ? moment->offset * TIME_SECOND : 0;

    if (type.kind == TENON_DATE) {
        *value = moment->infinity > 0 ? INT32_MAX : moment->infinity ? INT32_MIN : moment->date;
        return moment->date >= TENON_FIRST_DATE && moment->date <= TENON_LAST_DATE;
    }
    *value = moment->infinity > 0 ? INT64_MAX : moment->infinity ? INT64_MIN : moment->time;
    if (type.kind != TENON_TIME && !moment->infinity &&
        !time_combine(moment->date, moment->time - offset, value))
        return false;
    return !type.precision || time_round(type.kind, type.precision, value);
}

static tenon_status explain(tenon_status status, tenon_kind kind, tenon_text text,
                            tenon_error *error)
{
    tenon_text shown = tenon_text_left(text, QUOTED_CHARACTERS);
    const char *more = shown.size < text.size ? "..." : "";

    if (status == TENON_INVALID_DATETIME_FORMAT)
        return tenon_error_set(error, status, "invalid input syntax for type %s: \"%.*s%s\"",
                               value_types[kind].name, (int)shown.size, shown.data, more);
    if (status == TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE)
        return tenon_error_set(error, status, "time zone displacement out of range: \"%.*s%s\"",
                               (int)shown.size, shown.data, more);
    if (status != TENON_DATETIME_FIELD_OVERFLOW) return status;
    return tenon_error_set(error, status, "value \"%.*s%s\" is out of range for type %s",
                           (int)shown.size, shown.data, more, value_types[kind].name);
}

static tenon_status read_moment(tenon_connection *conn, zone_folder *folder, tenon_type type,
                                tenon_text text, tenon_value *value, tenon_error *error)
{
    written_moment moment;
    tenon_status status = read_written(conn, text, type.kind == TENON_TIME, &moment);

    *value = (tenon_value){.null = false};
    if (status == TENON_OK && *moment.zone)
        status = use_named_zone(folder, &moment, error);
    else if (status == TENON_OK && !moment.has_offset && time_zone_in_force(conn))
        use_zone(&moment, conn->zone);
    if (status == TENON_OK && !value_of(&moment, type, &value->as.integer))
        status = TENON_DATETIME_FIELD_OVERFLOW;
    return status == TENON_OK ? TENON_OK : explain(status, type.kind, text, error);
}

tenon_status value_read_moment(tenon_connection *conn, tenon_type type, tenon_text text,
                               tenon_value *value, tenon_error *error)
{
    return read_moment(conn, conn ? conn->zone_folder : NULL, type, text, value, error);
}

tenon_status tenon_moment_parse(zone_folder *folder, tenon_type type, tenon_text text,
                                tenon_value *value, tenon_error *error)
{
    TENON_TRY(value_check_encoding(text, error));
    return read_moment(NULL, folder, type, text, value, error);
}

int32_t timetz_offset_today(tenon_connection *conn, int64_t time)
{
    if (!time_zone_in_force(conn)) return 0;
    written_moment today = {
        .date = tenon_timestamp_to_date(zone_to_local(conn->zone, tenon_now(conn))), .time = time};

    use_zone(&today, conn->zone);
    return today.offset;
}

tenon_status moment_read_zoned_time(tenon_connection *conn, tenon_type type, tenon_text text,
                                    tenon_zoned_time *result, tenon_error *error)
{
    written_moment moment;
    tenon_status status = read_written(conn, text, true, &moment);

    if (status == TENON_OK && *moment.zone)
        status = use_named_zone(conn ? conn->zone_folder : NULL, &moment, error);
    else if (status == TENON_OK && !moment.has_offset && moment.has_date)
        use_zone(&moment, time_zone_or_utc(conn));
    else if (status == TENON_OK && !moment.has_offset)
        moment.offset = timetz_offset_today(conn, moment.time);
    if (status != TENON_OK) return explain(status, TENON_TIMETZ, text, error);
    if (type.precision) time_round(TENON_TIME, type.precision, &moment.time);
    *result = (tenon_zoned_time){moment.time, moment.offset};
    return TENON_OK;
}

/* `usual` is what the text gives with the month first. */
static bool depends_on_order(tenon_text text, bool wants_time, tenon_status status,
                             const written_moment *usual)
{
    for (int order = TENON_DMY; usual->reads_order && order <= TENON_YMD; order++) {
        written_moment other = {.order = (tenon_date_order)order};

        if (moment_read_fields(text, wants_time, &other) != status || other.date != usual->date)
            return true;
    }
    return false;
}

TENON_API tenon_moment_needs tenon_constant_needs(const char *text, size_t size, int kind)
{
    written_moment moment;
    tenon_status status = read_written(NULL, (tenon_text){text, size}, kind == TENON_TIME, &moment);

    if (moment.reads_clock) return TENON_NEEDS_CLOCK;
    if (depends_on_order((tenon_text){text, size}, kind == TENON_TIME, status, &moment))
        return TENON_NEEDS_TZDATA;
    if (status != TENON_OK) return TENON_NEEDS_NOTHING;
    if (*moment.zone) return TENON_NEEDS_TZDATA;
    return kind == TENON_TIMESTAMPTZ && !moment.has_offset ? TENON_NEEDS_OWN_ZONE
                                                           : TENON_NEEDS_NOTHING;
}

/* ---- Printing ---- */

void time_put_number(value_output *out, int64_t number, int width)
{
    char digits[24], *end = digits + sizeof digits, *first = end;

    for (uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
         rest > 0 || first == end || end - first < width; rest /= 10)
        *--first = (char)('0' + rest % 10);
    if (number < 0) *--first = '-';
    value_put(out, first, (size_t)(end - first));
}

static void put_pair(value_output *out, char before, uint64_t number)
{
    value_put(out, (char[]){before, (char)('0' + number / 10), (char)('0' + number % 10)}, 3);
}

/* The same as time_put_number with a width of 2, and quick for the usual two digits. */
static void put_leading_pair(value_output *out, int64_t number)
{
    if (number < 100)
        value_put(out, (char[]){(char)('0' + number / 10), (char)('0' + number % 10)}, 2);
    else
        time_put_number(out, number, 2);
}

void time_put_clock(value_output *out, uint64_t microseconds)
{
    uint64_t seconds = microseconds / TIME_SECOND, fraction = microseconds % TIME_SECOND;
    int width = 6;

    put_leading_pair(out, (int64_t)(seconds / 3600));
    put_pair(out, ':', seconds / 60 % 60);
    put_pair(out, ':', seconds % 60);
    if (fraction == 0) return;
    for (; fraction % 10 == 0; fraction /= 10) width--;
    value_put(out, ".", 1);
    time_put_number(out, (int64_t)fraction, width);
}

void time_put_offset(value_output *out, int32_t offset)
{
    uint32_t seconds = (uint32_t)(offset < 0 ? -offset : offset);

    value_put(out, offset < 0 ? "-" : "+", 1);
    time_put_number(out, seconds / 3600, 2);
    if (seconds % 3600) put_pair(out, ':', seconds / 60 % 60);
    if (seconds % 60) put_pair(out, ':', seconds % 60);
}

static void put_finite(value_output *out, tenon_kind kind, int64_t value)
{
    bool has_zone = kind == TENON_TIMESTAMPTZ && out->zone && time_in_range(value);
    int32_t offset = has_zone ? zone_state_at(out->zone, value)->offset : 0;
    int64_t local = value + offset * TIME_SECOND;
    value_day day =
        value_day_of(kind == TENON_DATE ? (int32_t)value : tenon_timestamp_to_date(local));
    int64_t year = day.year > 0 ? day.year : 1 - day.year;

    put_leading_pair(out, year / 100);
    put_leading_pair(out, year % 100);
    put_pair(out, '-', (uint64_t)day.month);
    put_pair(out, '-', (uint64_t)day.day);
    if (kind != TENON_DATE) {
        value_put(out, " ", 1);
        time_put_clock(out, (uint64_t)time_floor_modulo(local, TENON_DAY_MICROSECONDS));
    }
    if (kind == TENON_TIMESTAMPTZ) time_put_offset(out, offset);
    if (day.year <= 0) value_put(out, " BC", 3);
}

static void format(value_output *out, tenon_type type, const tenon_value *boxed)
{
    int64_t value = boxed->as.integer;
    const char *infinity = value < 0 ? "-infinity" : "infinity";

    if (type.kind == TENON_TIME)
        time_put_clock(out, (uint64_t)value);
    else if (type.kind == TENON_DATE ? tenon_date_is_finite(value)
                                     : tenon_timestamp_is_finite(value))
        put_finite(out, type.kind, value);
    else
        value_put(out, infinity, strlen(infinity));
}

const value_codec value_moment_codec = {.format = format};
