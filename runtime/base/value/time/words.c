/* The English words of dates, times and intervals. */
#include "runtime/base/value/time/time.h"

#include <string.h>

const char *const time_month_names[] = {"January",   "February", "March",    "April",
                                        "May",       "June",     "July",     "August",
                                        "September", "October",  "November", "December"};
const char *const time_weekday_names[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                          "Thursday", "Friday", "Saturday"};

int time_name_order(tenon_text name, const char *other)
{
    for (size_t i = 0; i < name.size; i++) {
        int order = (unsigned char)time_lower(name.data[i]) - (unsigned char)time_lower(other[i]);

        if (order || !other[i]) return other[i] ? order : 1;
    }
    return other[name.size] ? -1 : 0;
}

/* Whether `word` is one of those that `list` has, each before a space. */
static bool is_listed(tenon_text word, const char *list)
{
    for (const char *end; (end = strchr(list, ' ')); list = end + 1)
        if ((size_t)(end - list) == word.size && value_abbreviates(word, list)) return true;
    return false;
}

static bool shortens(tenon_text word, const char *name)
{
    if (word.size != 3) return time_name_order(word, name) == 0;
    return time_name_order(word, (char[]){name[0], name[1], name[2], '\0'}) == 0;
}

time_word time_word_named(tenon_text word)
{
    static const struct {
        const char *spellings;
        time_word meaning;
    } others[] = {
        {"t ", {WORD_TIME_FOLLOWS, 0}},
        {"am ", {WORD_HALF_DAY, 0}},
        {"pm ", {WORD_HALF_DAY, 12}},
        {"ad ", {WORD_ERA, false}},
        {"bc ", {WORD_ERA, true}},
        {"sept ", {WORD_MONTH, 9}},
        {"tues weds thur thurs ", {WORD_WEEKDAY, 0}},
        {"at on ", {WORD_NOISE, 0}},
        {"dst ", {WORD_DAYLIGHT, 0}},
        {"now ", {WORD_NOW, 0}},
        {"yesterday ", {WORD_NEAR_DAY, -1}},
        {"today ", {WORD_NEAR_DAY, 0}},
        {"tomorrow ", {WORD_NEAR_DAY, 1}},
        {"allballs ", {WORD_MIDNIGHT, 0}},
        {"epoch ", {WORD_FIXED, 0}},
        {"infinity ", {WORD_FIXED, 1}},
        {"-infinity ", {WORD_FIXED, -1}},
        {"j jd julian ", {WORD_LABEL, TENON_UNIT_JULIAN}},
        {"y ", {WORD_LABEL, TENON_UNIT_YEAR}},
        {"m ", {WORD_LABEL, TENON_UNIT_MONTH}},
        {"d ", {WORD_LABEL, TENON_UNIT_DAY}},
        {"h ", {WORD_LABEL, TENON_UNIT_HOUR}},
        {"mm ", {WORD_LABEL, TENON_UNIT_MINUTE}},
        {"s ", {WORD_LABEL, TENON_UNIT_SECOND}},
    };

    for (int month = 0; month < 12 && word.size >= 3; month++)
        if (shortens(word, time_month_names[month])) return (time_word){WORD_MONTH, month + 1};
    for (int day = 0; day < 7 && word.size >= 3; day++)
        if (shortens(word, time_weekday_names[day])) return (time_word){WORD_WEEKDAY, 0};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (is_listed(word, others[i].spellings)) return others[i].meaning;
    return (time_word){WORD_NONE, 0};
}

static const char *const unit_spellings[] = {
    [TENON_UNIT_MICROSECOND] = "microsecond microseconds us usec usecs usecond useconds ",
    [TENON_UNIT_MILLISECOND] = "millisecond milliseconds ms msec msecs msecond mseconds ",
    [TENON_UNIT_SECOND] = "second seconds s sec secs ",
    [TENON_UNIT_MINUTE] = "minute minutes m min mins ",
    [TENON_UNIT_HOUR] = "hour hours h hr hrs ",
    [TENON_UNIT_DAY] = "day days d ",
    [TENON_UNIT_WEEK] = "week weeks w ",
    [TENON_UNIT_MONTH] = "month months mon mons ",
    [TENON_UNIT_QUARTER] = "quarter qtr ",
    [TENON_UNIT_YEAR] = "year years y yr yrs ",
    [TENON_UNIT_DECADE] = "decade decades dec decs ",
    [TENON_UNIT_CENTURY] = "century centuries c cent ",
    [TENON_UNIT_MILLENNIUM] = "millennium millennia millenniums mil mils ",
    [TENON_UNIT_DOW] = "dow ",
    [TENON_UNIT_ISODOW] = "isodow ",
    [TENON_UNIT_DOY] = "doy ",
    [TENON_UNIT_ISOYEAR] = "isoyear ",
    [TENON_UNIT_EPOCH] = "epoch ",
    [TENON_UNIT_JULIAN] = "julian j jd ",
    [TENON_UNIT_TIMEZONE] = "timezone ",
    [TENON_UNIT_TIMEZONE_HOUR] = "timezone_hour timezone_h ",
    [TENON_UNIT_TIMEZONE_MINUTE] = "timezone_minute timezone_m ",
};

tenon_time_unit time_unit_named(tenon_text word)
{
    tenon_time_unit unit = TENON_UNIT_MICROSECOND;

    while (unit < TENON_UNIT_NONE && !is_listed(word, unit_spellings[unit])) unit++;
    return unit;
}

TENON_API const char *tenon_constant_unit(const char *word, size_t size)
{
    tenon_time_unit unit = time_unit_named((tenon_text){word, size});

    return unit == TENON_UNIT_NONE ? NULL : unit_spellings[unit];
}
