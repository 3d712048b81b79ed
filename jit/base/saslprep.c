/* Mapping, checks and Unicode's normal form KC. Passwords are short, so all searches are linear. */
#include "jit/base/saslprep.h"

#include <stdint.h>
#include <string.h>

/*
 * - The first five list the characters at which their set starts or stops.
 * - `combining` has pairs of a character and its class.
 * - `short_forms` has runs: COUNT characters from FIRST on decompose to those from TARGET on,
 *   followed by SECOND unless that is 0.
 * - `long_forms` has a character, those that it decomposes to, and 0.
 */
#include "jit/base/saslprep_tables.inc"

enum { FIRST, COUNT, TARGET, SECOND, SHORT_FORM }; /* a count of 0 is 1, of a pair that composes */

enum { SYLLABLE = 0xAC00, LEAD = 0x1100, VOWEL = 0x1161, TAIL = 0x11A7 };
enum { LEADS = 19, VOWELS = 21, TAILS = 28 };

/* A longer password is left as it is, which bounds the work. */
enum { MOST_BYTES = 1024 };

typedef LIST(uint32_t) characters;

#define IS_IN(set, code) is_in(set, COUNT_OF(set), code)

static bool is_in(const uint32_t *edges, size_t count, uint32_t code)
{
    size_t passed = 0;

    while (passed < count && edges[passed] <= code) passed++;
    return passed % 2;
}

static uint32_t class_of(uint32_t code)
{
    for (size_t i = 0; i < COUNT_OF(combining); i += 2)
        if (combining[i] == code) return combining[i + 1];
    return 0;
}

/* ---- UTF-8 ---- */

static bool decode(arena *memory, const unsigned char *at, characters *codes)
{
    while (*at) {
        int more = *at < 0x80 ? 0 : *at < 0xe0 ? 1 : *at < 0xf0 ? 2 : 3;
        uint32_t code = *at & (more ? 0x3fU >> more : 0x7fU);

        if (more && (*at < 0xc2 || *at > 0xf4)) return false;
        for (at++; more; more--, at++) {
            if ((*at & 0xc0) != 0x80) return false;
            code = code << 6 | (*at & 0x3f);
        }
        if (IS_IN(spaces, code)) code = ' ';
        if (!IS_IN(ignored, code)) LIST_PUSH(memory, *codes, code);
    }
    return true;
}

static void encode(buffer *out, uint32_t code)
{
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

    buffer_printf(out, "%c", (int)((more ? 0xff80U >> more : 0) | code >> 6 * more) & 0xff);
    while (more--) buffer_printf(out, "%c", (int)(0x80 | (code >> 6 * more & 0x3f)));
}

/* ---- Normal form. Composing would only undo the decomposition of a Hangul syllable. ---- */

static void append_in_order(arena *memory, characters *out, uint32_t code)
{
    uint32_t class = class_of(code);
    size_t at = out->count;

    LIST_PUSH(memory, *out, code);
    for (; class && at && class_of(out->items[at - 1]) > class; at--)
        out->items[at] = out->items[at - 1];
    out->items[at] = code;
}

static void decompose(arena *memory, characters *out, uint32_t code)
{
    for (const uint32_t *form = short_forms; form < short_forms + COUNT_OF(short_forms);
         form += SHORT_FORM) {
        if (code - form[FIRST] >= form[COUNT] + !form[COUNT]) continue;
        decompose(memory, out, form[TARGET] + code - form[FIRST]);
        if (form[SECOND]) decompose(memory, out, form[SECOND]);
        return;
    }
    for (const uint32_t *form = long_forms; form < long_forms + COUNT_OF(long_forms); form++) {
        bool is_it = *form == code;

        while (*++form)
            if (is_it) decompose(memory, out, *form);
        if (is_it) return;
    }
    append_in_order(memory, out, code);
}

/* 0 if the two do not compose. */
static uint32_t composite_of(uint32_t first, uint32_t second)
{
    uint32_t syllable = first - SYLLABLE;

    if (first - LEAD < LEADS && second - VOWEL < VOWELS)
        return SYLLABLE + ((first - LEAD) * VOWELS + second - VOWEL) * TAILS;
    if (syllable < LEADS * VOWELS * TAILS && syllable % TAILS == 0 && second - TAIL - 1 < TAILS - 1)
        return first + second - TAIL;
    for (const uint32_t *form = short_forms; form < short_forms + COUNT_OF(short_forms);
         form += SHORT_FORM)
        if (!form[COUNT] && form[TARGET] == first && form[SECOND] == second) return form[FIRST];
    return 0;
}

static void compose(characters *codes)
{
    size_t kept = 0, starter = SIZE_MAX;

    LIST_EACH (code, *codes) {
        uint32_t class = class_of(code);
        bool reaches = starter != SIZE_MAX &&
                       (starter == kept - 1 || class_of(codes->items[kept - 1]) < class);
        uint32_t composite = reaches ? composite_of(codes->items[starter], code) : 0;

        if (!composite && !class) starter = kept;
        codes->items[composite ? starter : kept++] = composite ? composite : code;
    }
    codes->count = kept;
}

/* ---- The whole ---- */

/* libpq checks the text before it is normal, and its logins must succeed. */
static bool is_allowed(const characters *codes)
{
    bool goes_left = false, goes_right = false;

    LIST_EACH (code, *codes) {
        if (IS_IN(prohibited, code)) return false;
        goes_left |= IS_IN(right_to_left, code);
        goes_right |= IS_IN(left_to_right, code);
    }
    return !goes_left || (!goes_right && IS_IN(right_to_left, codes->items[0]) &&
                          IS_IN(right_to_left, codes->items[codes->count - 1]));
}

const char *saslprep(arena *memory, const char *password)
{
    characters given = {0}, normal = {0};
    buffer out = {.memory = memory};

    if (strlen(password) > MOST_BYTES || !decode(memory, (const unsigned char *)password, &given) ||
        !given.count || !is_allowed(&given))
        return password;
    LIST_EACH (code, given) decompose(memory, &normal, code);
    compose(&normal);
    LIST_EACH (code, normal) encode(&out, code);
    return buffer_string(&out);
}
