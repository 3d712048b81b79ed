/*
 * This simulates a match to count its steps. It backtracks in the order that the Lua manual lays
 * down, so it takes the steps that Lua will. Where Lua would refuse the pattern, it ends, and
 * leaves the message to Lua.
 */
#include "dsl/pattern.h"

#include <ctype.h>
#include <string.h>

enum { MAX_CAPTURES = 32, MAX_DEPTH = 250 }; /* no less than Lua's own */

typedef struct capture {
    const char *from, *to; /* `to` is NULL while it is open */
    bool is_position;
} capture;

typedef struct matcher {
    const char *subject, *subject_end, *pattern_end;
    uint64_t steps, limit;
    bool refused;
    int depth, capture_count;
    capture captures[MAX_CAPTURES];
} matcher;

static bool is_over(const matcher *state)
{
    return state->refused || state->steps > state->limit;
}

static const char *refuse(matcher *state)
{
    state->refused = true;
    return NULL;
}

static bool in_class(unsigned char byte, unsigned char letter)
{
    static const char letters[] = "acdglpsuwx";
    static int (*const tests[])(int) = {isalpha, iscntrl, isdigit, isgraph, islower,
                                        ispunct, isspace, isupper, isalnum, isxdigit};
    const char *known = memchr(letters, tolower(letter), sizeof letters - 1);

    if (!known && tolower(letter) != 'z') return byte == letter;
    return (known ? tests[known - letters](byte) != 0 : byte == 0) != (isupper(letter) != 0);
}

/* Whether the one-character item from `item` to `end` takes `character`. */
static bool takes(matcher *state, const char *item, const char *end, char character)
{
    const unsigned char *at = (const unsigned char *)item, *last = (const unsigned char *)end - 1;
    unsigned char byte = (unsigned char)character;

    state->steps += (uint64_t)(end - item);
    if (*at == '%') return in_class(byte, at[1]);
    if (*at != '[') return *at == '.' || *at == byte;

    bool negated = at[1] == '^', found = false;

    for (at += 1 + negated; at < last && !found;) {
        bool range = *at != '%' && at[1] == '-' && at + 2 < last;

        found = *at == '%' ? in_class(byte, at[1]) : byte >= *at && byte <= at[range ? 2 : 0];
        at += *at == '%' ? 2 : range ? 3 : 1;
    }
    return found != negated;
}

static const char *item_end(matcher *state, const char *item)
{
    const char *at = item + 1 + (*item == '%');

    if (*item == '[') {
        at += *at == '^';
        do at += *at == '%' ? 2 : 1;
        while (at < state->pattern_end && *at != ']');
        at++;
    }
    state->steps += (uint64_t)(at - item);
    return at > state->pattern_end ? refuse(state) : at;
}

static const char *match(matcher *state, const char *at, const char *item);

static const char *match_deeper(matcher *state, const char *at, const char *item)
{
    if (state->depth == MAX_DEPTH) return refuse(state);
    state->depth++;
    at = match(state, at, item);
    state->depth--;
    return at;
}

static const char *match_capture(matcher *state, const char *at, const char *item)
{
    int number = state->capture_count;

    if (*item == '(') {
        if (number == MAX_CAPTURES) return refuse(state);
        state->captures[state->capture_count++] = (capture){at, NULL, item[1] == ')'};
        at = match_deeper(state, at, item + 1);
        if (!at) state->capture_count--;
        return at;
    }
    while (--number >= 0 && state->captures[number].to) continue;
    if (number < 0) return refuse(state);
    state->captures[number].to = at;
    at = match_deeper(state, at, item + 1);
    if (!at) state->captures[number].to = NULL;
    return at;
}

static const char *match_balanced(matcher *state, const char *at, const char *pair)
{
    size_t open = 1;

    if (pair + 2 > state->pattern_end) return refuse(state);
    if (at == state->subject_end || *at != pair[0]) return NULL;
    while (++at < state->subject_end) {
        state->steps++;
        if (*at != pair[1])
            open += *at == pair[0];
        else if (--open == 0)
            return at + 1;
    }
    return NULL;
}

static const char *match_again(matcher *state, const char *at, int number)
{
    if (number < 0 || number >= state->capture_count || !state->captures[number].to)
        return refuse(state);

    capture earlier = state->captures[number];
    size_t size = (size_t)(earlier.to - earlier.from);

    if (earlier.is_position || size > (size_t)(state->subject_end - at)) return NULL;
    state->steps += size / 16;
    return memcmp(at, earlier.from, size) == 0 ? at + size : NULL;
}

/* Matches %b, %f or %1, and moves `item` past it. */
static const char *match_special(matcher *state, const char *at, const char **item)
{
    char letter = (*item)[1];
    const char *operand = *item += 2;

    if (letter == 'b') {
        at = match_balanced(state, at, operand);
        if (at) *item += 2;
        return at;
    }
    if (letter != 'f') return match_again(state, at, letter - '1');
    if (*operand != '[' || !(*item = item_end(state, operand))) return refuse(state);

    const char *before = at == state->subject ? "" : at - 1;

    return !takes(state, operand, *item, *before) && takes(state, operand, *item, *at) ? at : NULL;
}

/* The item is known to take the character at `at`, and `*end` is its quantifier. */
static const char *match_repeated(matcher *state, const char *at, const char *item, const char *end)
{
    const char *least = at + (*end == '+'), *rest;
    const char *most = *end == '?' ? at + 1 : state->subject_end;

    for (; !is_over(state); at++) {
        if (*end == '-' && (rest = match_deeper(state, at, end + 1))) return rest;
        if (at == most || !takes(state, item, end, *at)) break;
    }
    for (; *end != '-' && !is_over(state); at--) {
        if ((rest = match_deeper(state, at, end + 1))) return rest;
        if (at == least) break;
    }
    return NULL;
}

/* Returns where the match of the pattern from `item` on ends, or NULL. */
static const char *match(matcher *state, const char *at, const char *item)
{
    while (at && (state->steps++, item < state->pattern_end)) {
        if (is_over(state)) return NULL;
        if (*item == '(' || *item == ')') return match_capture(state, at, item);
        if (*item == '$' && item + 1 == state->pattern_end)
            return at == state->subject_end ? at : NULL;
        if (*item == '%' && item[1] && strchr("bf0123456789", item[1])) {
            at = match_special(state, at, &item);
            continue;
        }

        const char *end = item_end(state, item);

        if (!end) return NULL;

        bool taken = at < state->subject_end && takes(state, item, end, *at);
        bool quantified = *end && strchr("*+-?", *end);

        if (taken && quantified) return match_repeated(state, at, item, end);
        if (!taken && (!quantified || *end == '+')) return NULL;
        at += taken;
        item = end + quantified;
    }
    return at;
}

static uint64_t plain_cost(const pattern_search *search, uint64_t limit)
{
    uint64_t steps = 0;

    for (size_t at = search->start;
         at + search->pattern_size <= search->subject_size && steps <= limit; at++) {
        size_t same = 0;

        while (same < search->pattern_size && search->subject[at + same] == search->pattern[same])
            same++;
        steps += same + 1;
        if (same == search->pattern_size) break;
    }
    return steps;
}

uint64_t pattern_cost(const pattern_search *search, uint64_t limit)
{
    if (search->plain) return plain_cost(search, limit);

    matcher state = {.subject = search->subject,
                     .subject_end = search->subject + search->subject_size,
                     .pattern_end = search->pattern + search->pattern_size,
                     .limit = limit};
    bool anchored = search->anchors && search->pattern[0] == '^';
    const char *last_end = NULL;

    for (const char *at = search->subject + search->start;
         at <= state.subject_end && !is_over(&state);) {
        state.capture_count = 0;

        const char *end = match(&state, at, search->pattern + anchored);

        if (anchored || (end && !search->repeated)) break;
        if (end && end != last_end)
            at = last_end = end;
        else
            at++;
    }
    return state.steps;
}
