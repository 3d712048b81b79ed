/* What the name of a zone means: an abbreviation, a file, or a POSIX rule, in that order. */
#include "runtime/base/value/time/time.h"
#include "runtime/base/value/time/zone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* clang-format off */
#define STANDARD(name, hours) {name, (int)((hours) * 60), false, NULL}
#define DAYLIGHT(name, hours) {name, (int)((hours) * 60), true, NULL}
#define CHANGING(name, zone) {name, 0, false, zone}

/* In order of name. */
static const zone_abbreviation abbreviations[] = {
    DAYLIGHT("ACDT", 10.5), STANDARD("ACST", 9.5),  DAYLIGHT("ADT", -3),    DAYLIGHT("AEDT", 11),
    STANDARD("AEST", 10),   STANDARD("AFT", 4.5),   DAYLIGHT("AKDT", -8),   STANDARD("AKST", -9),
    CHANGING("ART", "America/Argentina/Buenos_Aires"),
    STANDARD("AST", -4),    STANDARD("AWST", 8),    DAYLIGHT("BRST", -2),   STANDARD("BRT", -3),
    DAYLIGHT("BST", 1),     DAYLIGHT("CDT", -5),    DAYLIGHT("CEST", 2),    STANDARD("CET", 1),
    DAYLIGHT("CLST", -3),   CHANGING("CLT", "America/Santiago"),
    STANDARD("COT", -5),    STANDARD("CST", -6),    STANDARD("EAT", 3),     DAYLIGHT("EDT", -4),
    DAYLIGHT("EEST", 3),    STANDARD("EET", 2),     STANDARD("EST", -5),    STANDARD("GMT", 0),
    STANDARD("HKT", 8),     STANDARD("HST", -10),   STANDARD("ICT", 7),     DAYLIGHT("IDT", 3),
    STANDARD("IST", 2),     STANDARD("JST", 9),     STANDARD("KST", 9),     DAYLIGHT("MDT", -6),
    DAYLIGHT("MEST", 2),    DAYLIGHT("MESZ", 2),    STANDARD("MET", 1),     STANDARD("MEZ", 1),
    STANDARD("MMT", 6.5),   DAYLIGHT("MSD", 4),     CHANGING("MSK", "Europe/Moscow"),
    STANDARD("MST", -7),    STANDARD("MYT", 8),     DAYLIGHT("NDT", -2.5),  STANDARD("NPT", 5.75),
    STANDARD("NST", -3.5),  DAYLIGHT("NZDT", 13),   STANDARD("NZST", 12),   DAYLIGHT("PDT", -7),
    STANDARD("PET", -5),    STANDARD("PHT", 8),     STANDARD("PKT", 5),     STANDARD("PST", -8),
    STANDARD("SAST", 2),    CHANGING("SGT", "Asia/Singapore"),
    STANDARD("UCT", 0),     STANDARD("UT", 0),      STANDARD("UTC", 0),     STANDARD("UYT", -3),
    CHANGING("VET", "America/Caracas"),
    STANDARD("WAT", 1),     STANDARD("WET", 0),     STANDARD("Z", 0),       STANDARD("ZULU", 0),
};
/* clang-format on */

static int compare_with_abbreviation(const void *name, const void *abbreviation)
{
    return time_name_order(*(const tenon_text *)name,
                           ((const zone_abbreviation *)abbreviation)->name);
}

const zone_abbreviation *zone_abbreviation_named(tenon_text name)
{
    if (name.size > strlen("ZULU")) return NULL;
    return bsearch(&name, abbreviations, sizeof abbreviations / sizeof *abbreviations,
                   sizeof *abbreviations, compare_with_abbreviation);
}

static void make_fixed(zone_search *search, const zone_abbreviation *known)
{
    search->room = (time_zone){.rule.standard = {known->minutes * 60, known->is_daylight, ""}};
    stpcpy(search->room.name, known->name);
    stpcpy(search->room.rule.standard.abbreviation, known->name);
    search->found = &search->room;
}

static void make_from_rule(zone_search *search, tenon_text name)
{
    time_zone *zone = &search->room;

    *zone = (time_zone){.change_count = 0};
    for (size_t i = 0; i < name.size; i++) zone->name[i] = time_upper(name.data[i]);
    if (zone_rule_read(zone->name, &zone->rule)) search->found = zone;
}

tenon_status zone_search_for(zone_search *search, tenon_text name, tenon_error *error)
{
    const zone_abbreviation *known = zone_abbreviation_named(name);

    search->found = NULL;
    if (name.size == 0 || name.size >= ZONE_NAME_SIZE) return TENON_OK;
    /* These two need no tzdata. */
    if (!search->takes_abbreviations && !value_spells(name, "utc") && !value_spells(name, "gmt"))
        known = NULL;
    if (known && known->zone)
        return zone_folder_find(search->folder, (tenon_text){known->zone, strlen(known->zone)},
                                known->name, &search->found, error);
    if (known) {
        make_fixed(search, known);
        return TENON_OK;
    }
    TENON_TRY(zone_folder_find(search->folder, name, NULL, &search->found, error));
    if (!search->found) make_from_rule(search, name);
    return TENON_OK;
}

tenon_status zone_unknown(tenon_text name, tenon_error *error)
{
    tenon_text shown = tenon_text_left(name, ZONE_NAME_SIZE);

    return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                           "time zone \"%.*s\" not recognized", (int)shown.size, shown.data);
}
