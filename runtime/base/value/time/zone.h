/* Time zones. Offsets are seconds east of UTC, and instants count from 1970. */
#ifndef RUNTIME_BASE_VALUE_TIME_ZONE_H
#define RUNTIME_BASE_VALUE_TIME_ZONE_H

#include "runtime/base/value/value.h"

enum { ZONE_NAME_SIZE = 64, ZONE_ABBREVIATION_SIZE = 19, ZONE_MOST_HOURS = 167 };

/* What the clocks of a zone show for a while. */
typedef struct zone_state {
    int32_t offset;
    bool is_daylight;
    char abbreviation[ZONE_ABBREVIATION_SIZE];
} zone_state;

/* When the clocks change each year. */
typedef struct zone_day {
    enum { ZONE_WEEKDAY, ZONE_DAY_FROM_0, ZONE_DAY_WITHOUT_LEAP } form;
    int month, week; /* of a weekday; week 5 is the last */
    int day;
    int32_t seconds; /* after that day's midnight, by the clocks before the change */
} zone_day;

typedef struct zone_rule {
    bool has_daylight;
    zone_state standard, daylight;
    zone_day start, end;
} zone_rule;

/* The first state holds before the first change, and the rule from the last change on. */
typedef struct time_zone {
    char name[ZONE_NAME_SIZE];
    zone_rule rule;
    bool is_abbreviation; /* so a skipped time has the later offset too */
    size_t change_count;
    int64_t *changes; /* in seconds, ascending */
    uint8_t *states_after;
    zone_state *states;
} time_zone;

extern const time_zone zone_utc;

/* ---- zone.c: these take microseconds, and leave the infinities as they are ---- */

const zone_state *zone_state_at(const time_zone *zone, int64_t instant);
int64_t zone_to_local(const time_zone *zone, int64_t instant);

/*
 * The offset of a local time. As in PostgreSQL, one that the clocks skip has the offset from before
 * the change, and one that they show twice has the offset from after it.
 */
int32_t zone_offset_of_local(const time_zone *zone, int64_t seconds);
int64_t zone_from_local(const time_zone *zone, int64_t local);

/* The least local time that does not convert to something before `instant`. Skipped times aside. */
int64_t zone_first_local(const time_zone *zone, int64_t instant);

bool zone_is_fixed(const time_zone *zone);

/* ---- rule.c ---- */

/* Reads a POSIX rule, such as "EST5EDT,M3.2.0,M11.1.0". */
bool zone_rule_read(const char *text, zone_rule *rule);

/* `*until` becomes the second of the next change, or INT64_MAX. */
const zone_state *zone_rule_state(const zone_rule *rule, int64_t seconds, int64_t *until);

/* ---- tzif.c ---- */

/*
 * Makes a nameless zone of a TZif file, in one block for platform_free. Returns data_corrupted if
 * the file is malformed or counts leap seconds.
 */
tenon_status zone_from_tzif(const unsigned char *bytes, size_t size, time_zone **zone);

/* ---- folder.c ---- */

/* What has been read of the zoneinfo folder. Any thread may use it. */
typedef struct zone_folder zone_folder;

zone_folder *zone_folder_create(void); /* reads nothing yet; NULL without memory */
void zone_folder_destroy(zone_folder *folder);

/*
 * Gives the zone with this name in any case, or NULL. With an `abbreviation`, the zone keeps only
 * the states that have it, if there are any. The answer never changes, and lives as long as the
 * folder does. A failure is of the system, and is not remembered.
 */
tenon_status zone_folder_find(zone_folder *folder, tenon_text name, const char *abbreviation,
                              const time_zone **zone, tenon_error *error);

/* Reads the whole folder. `visit` runs under its lock, so it must not search for zones. */
typedef void zone_visitor(void *context, const char *name, const time_zone *zone);
tenon_status zone_folder_list(zone_folder *folder, zone_visitor *visit, void *context,
                              tenon_error *error);

/* Replaces a zone that has no file by an equal one that lives as long as the folder does. */
tenon_status zone_folder_keep(zone_folder *folder, const time_zone **zone, tenon_error *error);

/* ---- zone_names.c ---- */

typedef struct zone_abbreviation {
    const char *name;
    int minutes; /* east of UTC */
    bool is_daylight;
    const char *zone; /* if its meaning has changed over the years, the zone that tells how */
} zone_abbreviation;

const zone_abbreviation *zone_abbreviation_named(tenon_text name);

/* A search for a zone. One that has no file is made in `room`. */
typedef struct zone_search {
    zone_folder *folder;
    bool takes_abbreviations;
    const time_zone *found; /* NULL if the name means nothing */
    time_zone room;
} zone_search;

tenon_status zone_search_for(zone_search *search, tenon_text name, tenon_error *error);
tenon_status zone_unknown(tenon_text name, tenon_error *error); /* says so */

#endif
