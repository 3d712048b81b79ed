/* A connection's time zone, and its clocks. */
#include "runtime/base/value/time/time.h"
#include "runtime/mvcc/state/database.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Hours east of UTC, or `INTERVAL 'text'`. Any other text is taken for a name. */
static bool read_offset(tenon_text text, double *seconds)
{
    const tenon_text word = TENON_STRING("interval '");
    tenon_interval interval;
    tenon_value hours;

    if (tenon_value_parse((tenon_type){.kind = TENON_DOUBLE}, text, NULL, &hours, NULL) ==
        TENON_OK) {
        *seconds = hours.as.real * 3600;
        return true;
    }
    if (text.size <= word.size || !value_spells((tenon_text){text.data, word.size}, word.data) ||
        text.data[text.size - 1] != '\'' ||
        interval_read((tenon_text){text.data + word.size, text.size - word.size - 1},
                      TENON_FIELDS_ALL, &interval) != TENON_OK)
        return false;
    *seconds = (double)interval.microseconds / 1e6;
    return !interval.months && !interval.days;
}

/* The POSIX rule for a fixed offset, such as "<+05:30>-05:30". */
static void name_offset(int seconds, char name[ZONE_NAME_SIZE])
{
    char clock[24];
    int size = abs(seconds), whole = snprintf(clock, sizeof clock, "%02d:%02d:%02d", size / 3600,
                                              size / 60 % 60, size % 60);

    clock[whole - (size % 60 ? 0 : size % 3600 ? 3 : 6)] = '\0';
    snprintf(name, ZONE_NAME_SIZE, seconds < 0 ? "<-%s>+%s" : "<+%s>-%s", clock, clock);
}

static tenon_status find_zone(tenon_connection *conn, const char *name, const time_zone **zone)
{
    zone_search search = {.folder = conn->zone_folder};
    tenon_text given = {name, strlen(name)};
    char rule[ZONE_NAME_SIZE];
    double seconds;

    TENON_TRY(tenon_check_encoding(conn, given));
    if (read_offset(given, &seconds) && tenon_float_abs(seconds) < (ZONE_MOST_HOURS + 1) * 3600) {
        name_offset((int)seconds, rule);
        name = rule;
    }
    TENON_TRY(zone_search_for(&search, (tenon_text){name, strlen(name)}, tenon_error_of(conn)));
    if (!search.found) return zone_unknown(given, tenon_error_of(conn));
    *zone = strcmp(search.found->name, zone_utc.name) == 0 ? NULL : search.found;
    return *zone == &search.room ? zone_folder_keep(search.folder, zone, tenon_error_of(conn))
                                 : TENON_OK;
}

tenon_status tenon_set_time_zone(tenon_connection *conn, const char *name)
{
    session_settings settings = connection_of(conn)->settings;

    settings.zone = NULL;
    if (name) TENON_TRY(find_zone(conn, name, &settings.zone));
    connection_use_settings(connection_of(conn), settings);
    return TENON_OK;
}

const char *tenon_time_zone(const tenon_connection *conn)
{
    return (conn->zone ? conn->zone : &zone_utc)->name;
}

tenon_status tenon_clock_time(tenon_connection *conn, int64_t *result)
{
    tenon_statement_time(conn); /* so that neither of the other clocks can be later */
    *result = platform_wall_us();
    return TENON_OK;
}

int64_t tenon_statement_time(tenon_connection *conn)
{
    connection *self = connection_of(conn);
    transaction_part *transaction = &self->transaction;
    const tenon_nesting *outer = self->nesting.innermost;
    uint64_t step = outer ? outer->first_origin : connection_step_origin(self);
    bool is_first = !transaction->now;
    int64_t start = tenon_now(conn);

    if (transaction->state == TRANSACTION_IMPLICIT) return start;
    if (is_first || transaction->timed_step != step) {
        transaction->timed_step = step;
        transaction->step_time = is_first ? start : platform_wall_us();
    }
    return transaction->step_time;
}
