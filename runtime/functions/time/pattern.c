#include "runtime/functions/time/pattern.h"

#include <string.h>

const char *const pattern_roman_months[] = {"I",   "II",   "III", "IV", "V",  "VI",
                                            "VII", "VIII", "IX",  "X",  "XI", "XII"};

typedef struct keyword {
    const char *spelling;
    pattern_field field;
    int width;
} keyword;

#define KEYWORDS(...) ((const keyword[]){__VA_ARGS__, {NULL, PATTERN_TEXT, 0}})
#define K(spelling, field, width)                                                                  \
    {                                                                                              \
        spelling, PATTERN_##field, width                                                           \
    }

/* By their first letter. Of two that start alike, the longer comes first. */
/* clang-format off */
static const keyword *const keywords['Z' + 1] = {
    ['A'] = KEYWORDS(K("A.D.", ERA, 4), K("A.M.", HALF_DAY, 4), K("AD", ERA, 2), K("AM", HALF_DAY, 2)),
    ['B'] = KEYWORDS(K("B.C.", ERA, 4), K("BC", ERA, 2)),
    ['C'] = KEYWORDS(K("CC", CENTURY, 2)),
    ['D'] = KEYWORDS(K("DDD", DAY_OF_YEAR, 3), K("DD", DAY, 2), K("DAY", DAY_NAME, 9),
                     K("DY", DAY_NAME, 3), K("D", WEEKDAY, 1)),
    ['F'] = KEYWORDS(K("FF1", FRACTION, 1), K("FF2", FRACTION, 2), K("FF3", FRACTION, 3),
                     K("FF4", FRACTION, 4), K("FF5", FRACTION, 5), K("FF6", FRACTION, 6),
                     K("FX", EXACT, 0)),
    ['H'] = KEYWORDS(K("HH24", HOUR, 2), K("HH12", HOUR_12, 2), K("HH", HOUR_12, 2)),
    ['I'] = KEYWORDS(K("IDDD", DAY_OF_YEAR, 3), K("ID", WEEKDAY, 1), K("IW", WEEK, 2),
                     K("IYYY", YEAR, 4), K("IYY", YEAR, 3), K("IY", YEAR, 2), K("I", YEAR, 1)),
    ['J'] = KEYWORDS(K("J", JULIAN, 1)),
    ['M'] = KEYWORDS(K("MM", MONTH, 2), K("MI", MINUTE, 2), K("MONTH", MONTH_NAME, 9),
                     K("MON", MONTH_NAME, 3), K("MS", MILLISECOND, 3)),
    ['O'] = KEYWORDS(K("OF", OFFSET, 2)),
    ['P'] = KEYWORDS(K("P.M.", HALF_DAY, 4), K("PM", HALF_DAY, 2)),
    ['Q'] = KEYWORDS(K("Q", QUARTER, 1)),
    ['R'] = KEYWORDS(K("RM", ROMAN_MONTH, 4)),
    ['S'] = KEYWORDS(K("SSSSS", SECOND_OF_DAY, 5), K("SSSS", SECOND_OF_DAY, 4), K("SS", SECOND, 2)),
    ['T'] = KEYWORDS(K("TZH", ZONE_HOUR, 2), K("TZM", ZONE_MINUTE, 2), K("TZ", ZONE_NAME, 0)),
    ['U'] = KEYWORDS(K("US", MICROSECOND, 6)),
    ['W'] = KEYWORDS(K("WW", WEEK, 2), K("W", WEEK_OF_MONTH, 1)),
    ['Y'] = KEYWORDS(K("YYYY", YEAR, 4), K("YYY", YEAR, 3), K("YY", YEAR, 2),
                     K("Y,YYY", YEAR_WITH_COMMA, 5), K("Y", YEAR, 1)),
};
/* clang-format on */

/* Takes `word`, which is in capitals, if it comes next in one case. Names may be capitalised. */
static pattern_case take(pattern_reader *in, const char *word, bool is_name)
{
    bool is_upper = true, is_lower = true, is_capital = is_name;
    const char *at = in->at;

    for (; *word; word++, at++) {
        if (at == in->end || time_upper(*at) != *word) return CASE_NONE;
        is_upper &= *at == *word;
        is_lower &= *at == time_lower(*word);
        is_capital &= at == in->at ? *at == *word : *at != *word;
    }
    if (is_upper || is_lower || is_capital) in->at = at;
    return is_upper ? CASE_UPPER : is_lower ? CASE_LOWER : is_capital ? CASE_CAPITAL : CASE_NONE;
}

static bool take_field(pattern_reader *in, pattern_piece *piece)
{
    const char *start = in->at;
    const keyword *word = time_is_letter(*start) ? keywords[(int)time_upper(*start)] : NULL;

    for (; word && word->spelling; word++) {
        bool is_name = word->field == PATTERN_MONTH_NAME || word->field == PATTERN_DAY_NAME;

        if (!(piece->letters = take(in, word->spelling, is_name))) continue;
        piece->field = word->field;
        piece->width = word->width;
        piece->is_iso = *word->spelling == 'I';
        piece->text = (tenon_text){start, (size_t)(in->at - start)};
        piece->ordinal = take(in, "TH", false);
        if (!piece->ordinal && in->at < in->end && *in->at == 'S') take(in, "SP", false);
        return true;
    }
    return false;
}

/* A backslash escapes any character between quotes, and elsewhere only a quote. */
static void take_character(pattern_reader *in, pattern_piece *piece)
{
    if (*in->at == '\\' && in->at + 1 < in->end && (in->is_quoted || in->at[1] == '"')) in->at++;
    piece->text = (tenon_text){in->at, value_character_size(*in->at)};
    piece->field = in->is_quoted                   ? PATTERN_TEXT
                   : value_is_space(*in->at)       ? PATTERN_SPACE
                   : pattern_is_separator(*in->at) ? PATTERN_SEPARATOR
                                                   : PATTERN_TEXT;
    in->at += piece->text.size;
}

/* TM asks for the names of the locale, which are the English ones without padding. */
bool pattern_next(pattern_reader *in, pattern_piece *piece)
{
    for (;; in->is_quoted = !in->is_quoted, in->at++) {
        bool is_translated = false;

        *piece = (pattern_piece){.is_bare = !in->is_quoted && take(in, "FM", false)};
        if (!in->is_quoted && !piece->is_bare) is_translated = take(in, "TM", false);
        if (in->at == in->end) return false;
        if (*in->at == '"') continue;
        if (in->is_quoted || !take_field(in, piece)) take_character(in, piece);
        if (piece->field == PATTERN_MONTH_NAME || piece->field == PATTERN_DAY_NAME)
            piece->is_bare |= is_translated;
        return true;
    }
}
