/*
 * Divides a match among the parts of its pattern, to find what each group captures.
 *
 * 1. In a sequence, each unit takes the most or the least that leaves a match for the rest.
 * 2. A choice takes its first branch that matches all of its text.
 * 3. Of a repeat, only the last round captures. If there must be a round, all the earlier ones
 *    count as one unit before it. Otherwise each round in turn takes the most or the least that it
 *    can, but never nothing.
 */
#include "runtime/extra/regex/search.h"

#include <assert.h>

/* The greatest or least end after `after` of a match that starts with `span`; or REGEX_NOWHERE. */
static tenon_status find_end(regex_search *search, regex_node *node, regex_part part,
                             regex_span span, const size_t *after, size_t *end)
{
    size_t base = regex_place_count(search);

    TENON_TRY(regex_push_ends(search, node, part, span));
    size_t count = regex_place_count(search), chosen = after || count == base ? base : count - 1;

    while (after && chosen < count && regex_place(search, chosen) <= *after) chosen++;
    *end = chosen < count ? regex_place(search, chosen) : REGEX_NOWHERE;
    regex_drop_places(search, base);
    return TENON_OK;
}

static tenon_status matches_all(regex_search *search, regex_node *node, regex_part part,
                                regex_span span, bool *matches)
{
    size_t end = REGEX_NOWHERE;

    TENON_TRY(find_end(search, node, part, span, NULL, &end));
    *matches = end == span.end;
    return TENON_OK;
}

typedef struct division {
    regex_node *left;
    regex_part left_part;
    regex_node *right;
    regex_part right_part;
} division;

/* Some division matches, so the last that is left needs no test. */
static tenon_status divide(regex_search *search, division parts, regex_span span, size_t *middle)
{
    size_t base = regex_place_count(search);
    bool shorter = parts.left->preference == PREFERS_SHORTER, fits = false;

    TENON_TRY(regex_push_ends(search, parts.left, parts.left_part, span));
    size_t count = regex_place_count(search) - base;

    assert(count > 0);
    *middle = span.start;
    for (size_t tried = 0; tried < count && !fits; tried++) {
        *middle = regex_place(search, base + (shorter ? tried : count - 1 - tried));
        if (tried + 1 < count)
            TENON_TRY(matches_all(search, parts.right, parts.right_part,
                                  (regex_span){*middle, span.end}, &fits));
    }
    regex_drop_places(search, base);
    return TENON_OK;
}

static size_t skip_characters(const regex_search *search, size_t place, int count)
{
    for (; count > 0; count--) place += regex_character_size(search->text.data[place]);
    return place;
}

static tenon_status divide_sequence(regex_search *search, regex_node *node, regex_span span)
{
    regex_node *last = node->child;

    for (regex_node *unit = node->child; unit; unit = unit->next)
        if (unit->has & HAS_GROUP) last = unit;
    for (regex_node *unit = node->child; unit != last->next; unit = unit->next) {
        size_t end = span.end;

        if (unit->width >= 0)
            end = skip_characters(search, span.start, unit->width);
        else if (unit->next)
            TENON_TRY(
                divide(search, (division){unit, PART_NODE, unit->next, PART_REST}, span, &end));
        TENON_TRY(regex_find_groups(search, unit, (regex_span){span.start, end}));
        span.start = end;
    }
    return TENON_OK;
}

static tenon_status choose_branch(regex_search *search, regex_node *node, regex_span span)
{
    regex_node *branch = node->child;

    for (bool matches = false; branch->next; branch = branch->next) {
        TENON_TRY(matches_all(search, branch, PART_NODE, span, &matches));
        if (matches) break;
    }
    return regex_find_groups(search, branch, span);
}

/* The next end to try for a round that starts with `span`, once `tried` has led nowhere. */
static tenon_status next_round_end(regex_search *search, regex_node *round, regex_span span,
                                   size_t tried, size_t *end)
{
    if (round->preference == PREFERS_SHORTER)
        return find_end(search, round, PART_NODE, span,
                        tried == REGEX_NOWHERE ? &span.start : &tried, end);
    if (tried != REGEX_NOWHERE) span.end = tried - 1;
    TENON_TRY(find_end(search, round, PART_NODE, span, NULL, end));
    if (*end == span.start) *end = REGEX_NOWHERE;
    return TENON_OK;
}

/* Moves the start of `span` to that of its last round. The stack holds the earlier starts. */
static tenon_status find_last_round(regex_search *search, regex_node *node, regex_span *span)
{
    size_t base = regex_place_count(search), tried = REGEX_NOWHERE, end = REGEX_NOWHERE;

    while (end != span->end) {
        size_t earlier = regex_place_count(search) - base;

        TENON_TRY(next_round_end(search, node->child, *span, tried, &end));
        if (end == REGEX_NOWHERE) {
            assert(earlier > 0);
            if (earlier == 0) break;
            tried = span->start;
            span->start = regex_place(search, base + earlier - 1);
            regex_drop_places(search, base + earlier - 1);
        } else if (earlier + 1 == (size_t)node->most) {
            tried = end;
        } else if (end != span->end) {
            regex_append(&search->tools->places, &span->start, sizeof span->start);
            span->start = end;
            tried = REGEX_NOWHERE;
        }
    }
    regex_drop_places(search, base);
    return TENON_OK;
}

static tenon_status divide_repeat(regex_search *search, regex_node *node, regex_span span)
{
    bool has_round = true;

    if (node->least == 0 && span.start == span.end) {
        if (node->child->preference == PREFERS_SHORTER) return TENON_OK;
        TENON_TRY(matches_all(search, node->child, PART_NODE, span, &has_round));
    } else if (node->most != 1 && node->least > 0) {
        TENON_TRY(divide(search, (division){node, PART_FEWER, node->child, PART_NODE}, span,
                         &span.start));
    } else if (node->most != 1) {
        TENON_TRY(find_last_round(search, node, &span));
    }
    return has_round ? regex_find_groups(search, node->child, span) : TENON_OK;
}

tenon_status regex_find_groups(regex_search *search, regex_node *node, regex_span span)
{
    if (!(node->has & HAS_GROUP)) return TENON_OK;
    switch (node->kind) {
    case NODE_SEQUENCE: return divide_sequence(search, node, span);
    case NODE_CHOICE: return choose_branch(search, node, span);
    case NODE_REPEAT: return divide_repeat(search, node, span);
    default:
        assert(node->kind == NODE_GROUP);
        search->spans[node->number] = span;
        return regex_find_groups(search, node->child, span);
    }
}
