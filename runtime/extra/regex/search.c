/*
 * Finds the match that PostgreSQL would: the one that starts first, and of those the longest, or
 * the shortest if the pattern prefers that. PCRE2 by itself takes the first that it comes to.
 *
 * 1. The backtracking matcher looks for a match, which settles where the right one starts.
 * 2. If that takes many steps for each character, it is given up. The automaton, which has no
 *    exponential case, then looks instead.
 * 3. If the pattern only repeats single characters, and all greedily or all lazily, the
 *    backtracker's match and groups are PostgreSQL's: of two ways to match such a pattern, taking
 *    the later (or earlier) place at each atom is a third.
 * 4. Otherwise the automaton lists all ends from that start, and groups.c divides the match.
 * 5. The automaton cannot follow a back reference. There the backtracker tries every path from the
 *    start, and keeps the first that has the best end.
 *
 * PCRE2 has no lookbehind of varying length. The automaton marks all places where one holds before
 * the search begins, and a callout looks that up. Its automaton also has little room for the states
 * within any lookaround, so for a wide one a callout runs a second automaton.
 *
 * Work is counted, in units of about a nanosecond, rather than timed. So what succeeds once always
 * does, as a stored view needs.
 */
#include "runtime/extra/regex/search.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <tenon/spool.h>

enum {
    WORK_PER_CALL = 1 << 30,
    WORK_PER_BYTE = 2048, /* of the text, besides that */
    WORK_PER_POLL = 1 << 20,
    WORK_PER_STEP = 32,
    WORK_PER_RUN = 256,
    FREE_STEPS = 500, /* the backtracker is given up after these, and so many for each byte */
    STEPS_PER_BYTE = 16,
    BYTES_PER_STEP = 8, /* that it scans between two callouts */
    SMALL_STACK_KIB = 1024,
    LARGEST_STACK_KIB = 64 * 1024,
};

/* What a callout returns. */
enum { GO_ON = 0, REJECT_PATH = 1, STOP = PCRE2_ERROR_CALLOUT, GIVE_UP = PCRE2_ERROR_MATCHLIMIT };

static const regex_span nowhere = {REGEX_NOWHERE, REGEX_NOWHERE};

static tenon_status too_much(regex_search *search, const char *what)
{
    tenon_error *error = tenon_error_of(search->conn);

    tenon_raise(search->conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                "matching this regular expression takes too much %s", what);
    snprintf(error->hint, sizeof error->hint,
             "anchor the pattern, or avoid back references and repeats that overlap");
    return TENON_PROGRAM_LIMIT_EXCEEDED;
}

static bool spend(regex_search *search, uint64_t work)
{
    search->work += work;
    if (search->work < search->next_poll) return true;
    search->next_poll = search->work + WORK_PER_POLL;
    search->failure =
        search->work > search->work_limit ? too_much(search, "time") : tenon_poll(search->conn);
    return search->failure == TENON_OK;
}

static bool has_references(const regex_search *search)
{
    return search->pattern->root->has & HAS_REFERENCE;
}

static bool prefers_shorter(const regex_search *search)
{
    return search->pattern->root->preference == PREFERS_SHORTER;
}

static void clear_spans(regex_search *search, int first)
{
    for (int group = first; group <= search->pattern->group_count; group++)
        search->spans[group] = nowhere;
}

static void copy_groups(regex_search *search, const PCRE2_SIZE *offsets, size_t count)
{
    clear_spans(search, 1);
    for (size_t group = 1; group < count; group++)
        search->spans[group] = (regex_span){offsets[2 * group], offsets[2 * group + 1]};
}

/* ---- Callouts ---- */

static size_t marks_size(const regex_search *search)
{
    return search->text.size / 8 + 1;
}

static int look_behind(const regex_search *search, size_t number, size_t place)
{
    bool ends_here = search->lookbehinds[number * marks_size(search) + place / 8] >> place % 8 & 1;

    return ends_here == search->pattern->lookbehinds[number]->is_negated ? REJECT_PATH : GO_ON;
}

/*
 * The automaton compares each state with the others at its place, so each callout there costs more
 * than the last. One may stand for as many states as a bound has counted so far.
 */
static uint64_t automaton_work(regex_search *search, size_t place)
{
    regex_run *run = &search->run;
    uint64_t passed = place > run->place ? place - run->place : 0;
    uint64_t states = MIN(place - MIN(place, run->from), (size_t)search->pattern->largest_bound);

    run->steps = place == run->place ? run->steps + 1 : 1;
    run->place = place;
    return (1 + passed) * (WORK_PER_STEP + run->steps * (2 + states * states / 8));
}

static int step_automaton(regex_search *search, const pcre2_callout_block *call)
{
    regex_run *run = &search->run;
    size_t place = call->current_position;

    if (!spend(search, automaton_work(search, place))) return STOP;
    if (call->callout_number == CALLOUT_SKIP) return place > run->last_start ? REJECT_PATH : GO_ON;
    if (call->callout_number == CALLOUT_STEP_ASIDE) return GO_ON;
    if (place > run->limit) return STOP;
    if (call->callout_number == CALLOUT_STEP) return GO_ON;
    if (run->marks)
        run->marks[place / 8] |= (unsigned char)(1 << place % 8);
    else
        regex_append(&search->tools->places, &place, sizeof place);
    return run->stops_early ? STOP : REJECT_PATH;
}

static int keep_if_best(regex_search *search, const pcre2_callout_block *call)
{
    regex_span *best = search->spans;
    size_t end = call->current_position;

    if (!regex_found(search) || (prefers_shorter(search) ? end < best->end : end > best->end)) {
        *best = (regex_span){call->start_match, end};
        copy_groups(search, call->offset_vector, call->capture_top);
    }
    bool is_extreme = end == (prefers_shorter(search) ? best->start : search->text.size);
    return search->run.stops_early || is_extreme ? STOP : REJECT_PATH;
}

/* A back reference may compare as much text as has been passed, without getting further. */
static uint64_t reference_work(const regex_search *search)
{
    enum { EXACT_BYTES_PER_WORK = 16 };
    size_t passed = has_references(search) ? search->run.furthest - search->run.attempt : 0;

    return search->pattern->options & REGEX_IGNORE_CASE ? passed : passed / EXACT_BYTES_PER_WORK;
}

static int step_backtracker(regex_search *search, const pcre2_callout_block *call)
{
    regex_run *run = &search->run;
    size_t place = call->current_position;
    uint64_t steps = 1 + (place > run->place ? place - run->place : 0) / BYTES_PER_STEP;

    run->place = place;
    run->attempt = call->start_match;
    if (place > run->furthest) run->furthest = place;
    if (!spend(search,
               steps * (WORK_PER_STEP + search->pattern->node_count / 4) + reference_work(search)))
        return STOP;
    if (has_references(search)) {
        if (regex_found(search) && run->attempt != search->spans->start) return STOP;
        return call->callout_number == CALLOUT_END ? keep_if_best(search, call) : GO_ON;
    }
    run->steps += steps;
    return run->steps > FREE_STEPS + STEPS_PER_BYTE * (run->furthest - run->from) ? GIVE_UP : GO_ON;
}

static tenon_status run_automaton(regex_search *search, regex_node *node, regex_part part,
                                  regex_run run);

static int look_around(regex_search *search, const regex_node *node, size_t place)
{
    regex_run outer = search->run;
    size_t count = regex_place_count(search);
    int behind = node->is_behind ? node->child->width : 0;

    if (!spend(search, (uint64_t)behind)) return STOP;
    while (behind > 0 && place > 0) behind -= (search->text.data[--place] & 0xC0) != 0x80;
    if (behind == 0)
        search->failure = run_automaton(
            search, node->child, PART_NODE,
            (regex_run){
                .is_inner = true, .stops_early = true, .from = place, .limit = search->text.size});
    bool matches = regex_place_count(search) > count;

    regex_drop_places(search, count);
    search->run = outer;
    if (search->failure) return STOP;
    return matches == node->is_negated ? REJECT_PATH : GO_ON;
}

static int on_callout(pcre2_callout_block *call, void *context)
{
    regex_search *search = context;

    if (call->callout_number >= CALLOUT_WIDE)
        return look_around(search, search->pattern->wide[call->callout_number - CALLOUT_WIDE],
                           call->current_position);
    if (call->callout_number >= CALLOUT_LOOKBEHIND)
        return look_behind(search, call->callout_number - CALLOUT_LOOKBEHIND,
                           call->current_position);
    return search->run.is_automaton ? step_automaton(search, call) : step_backtracker(search, call);
}

static tenon_status check_outcome(regex_search *search, int outcome)
{
    if (search->failure) return search->failure;
    if (outcome == PCRE2_ERROR_NOMEMORY || search->tools->places.failed)
        return regex_no_memory(tenon_error_of(search->conn));
    if (outcome >= 0 || outcome == PCRE2_ERROR_NOMATCH || outcome == STOP) return TENON_OK;
    return too_much(search, outcome == PCRE2_ERROR_MATCHLIMIT ? "time" : "memory");
}

/* ---- The automaton ---- */

static bool grow_workspace(regex_room *room, size_t size)
{
    int *workspace = malloc(size * sizeof *workspace);

    if (!workspace) return false;
    free(room->workspace);
    room->workspace = workspace;
    room->workspace_size = size;
    return true;
}

static tenon_status run_automaton(regex_search *search, regex_node *node, regex_part part,
                                  regex_run run)
{
    enum { SMALL_WORKSPACE = 1 << 10, LARGE_WORKSPACE = 1 << 20 };
    regex_tools *tools = search->tools;
    regex_room *room = run.is_inner ? &tools->inner_room : &tools->room;
    tenon_error *error = tenon_error_of(search->conn);
    size_t count = regex_place_count(search);

    if (!node->automata[part])
        TENON_TRY(regex_compile_automaton(search->pattern, node, part, error));
    if (!room->workspace && !grow_workspace(room, SMALL_WORKSPACE)) return regex_no_memory(error);
    if (!spend(search, WORK_PER_RUN)) return search->failure;
    search->run = run;
    search->run.is_automaton = true;
    search->run.place = run.from;
    int outcome = pcre2_dfa_match(node->automata[part], (PCRE2_SPTR)search->text.data,
                                  search->text.size, run.from, PCRE2_NO_UTF_CHECK, room->data,
                                  tools->context, room->workspace, room->workspace_size);

    if (outcome != PCRE2_ERROR_DFA_WSSIZE || room->workspace_size == LARGE_WORKSPACE)
        return check_outcome(search, outcome);
    if (!grow_workspace(room, LARGE_WORKSPACE)) return regex_no_memory(error);
    regex_drop_places(search, count);
    return run_automaton(search, node, part, run);
}

tenon_status regex_push_ends(regex_search *search, regex_node *node, regex_part part,
                             regex_span span)
{
    return run_automaton(search, node, part, (regex_run){.from = span.start, .limit = span.end});
}

/* The last end that the run finds, or REGEX_NOWHERE. */
static tenon_status last_end(regex_search *search, regex_part part, regex_run run, size_t *end)
{
    run.limit = search->text.size;
    TENON_TRY(run_automaton(search, search->pattern->root, part, run));
    size_t count = regex_place_count(search);

    *end = count ? regex_place(search, count - 1) : REGEX_NOWHERE;
    regex_drop_places(search, 0);
    return TENON_OK;
}

/* Sets the match to the best from `start`, where there is one. */
static tenon_status match_from(regex_search *search, size_t start)
{
    search->spans->start = start;
    TENON_TRY(last_end(search, PART_NODE,
                       (regex_run){.from = start, .stops_early = prefers_shorter(search)},
                       &search->spans->end));
    assert(search->spans->end != REGEX_NOWHERE);
    return TENON_OK;
}

/* The first end of any match that starts from `first` to `last`. */
static tenon_status first_end(regex_search *search, size_t first, size_t last, size_t *end)
{
    return last_end(search, PART_ANYWHERE,
                    (regex_run){.from = first, .last_start = last, .stops_early = true}, end);
}

/* The automaton does not say where a match starts, so a binary search asks. */
static tenon_status find_by_automaton(regex_search *search, size_t low, regex_detail detail)
{
    size_t high = REGEX_NOWHERE, end = REGEX_NOWHERE;

    TENON_TRY(first_end(search, low, search->text.size, &high));
    search->spans[0] = (regex_span){high, high};
    if (!regex_found(search) || detail == REGEX_EXISTENCE) return TENON_OK;
    for (size_t middle = low; low < high; middle = low + (high - low) / 2) {
        while ((search->text.data[middle] & 0xC0) == 0x80) middle--;
        TENON_TRY(first_end(search, low, middle, &end));
        if (end == REGEX_NOWHERE)
            low = middle + regex_character_size(search->text.data[middle]);
        else
            high = middle;
    }
    return match_from(search, low);
}

/* ---- The backtracker ---- */

/* The match data keeps the stack, so after a large one it is made anew. */
static tenon_status backtrack_exhaustively(regex_search *search, size_t from)
{
    pcre2_match_data *data = pcre2_match_data_create(1, NULL);

    if (!data) return regex_no_memory(tenon_error_of(search->conn));
    pcre2_set_heap_limit(search->tools->context, LARGEST_STACK_KIB);
    int outcome =
        pcre2_match(search->pattern->backtracker, (PCRE2_SPTR)search->text.data, search->text.size,
                    from, PCRE2_NO_UTF_CHECK, data, search->tools->context);
    pcre2_match_data_free(data);
    return check_outcome(search, outcome);
}

static bool backtracker_is_exact(const regex_pattern *pattern)
{
    return !(pattern->root->has & HAS_BRANCH) && !regex_mixes_preferences(pattern->root->has);
}

static tenon_status finish_groups(regex_search *search, regex_detail detail)
{
    if (detail != REGEX_GROUPS || !regex_found(search)) return TENON_OK;
    clear_spans(search, 1);
    return regex_find_groups(search, search->pattern->root, search->spans[0]);
}

tenon_status regex_find(regex_search *search, size_t from, regex_detail detail)
{
    regex_tools *tools = search->tools;

    search->spans[0] = nowhere;
    search->run = (regex_run){.from = from,
                              .place = from,
                              .furthest = from,
                              .attempt = from,
                              .stops_early = detail == REGEX_EXISTENCE};
    if (has_references(search)) return backtrack_exhaustively(search, from);
    int outcome =
        pcre2_match(search->pattern->backtracker, (PCRE2_SPTR)search->text.data, search->text.size,
                    from, PCRE2_NO_UTF_CHECK, tools->room.data, tools->context);

    if (outcome == GIVE_UP || outcome == PCRE2_ERROR_HEAPLIMIT) {
        TENON_TRY(find_by_automaton(search, search->run.attempt, detail));
        return finish_groups(search, detail);
    }
    TENON_TRY(check_outcome(search, outcome));
    if (outcome < 0) return TENON_OK;
    const PCRE2_SIZE *offsets = pcre2_get_ovector_pointer(tools->room.data);

    search->spans[0] = (regex_span){offsets[0], offsets[1]};
    if (detail == REGEX_EXISTENCE) return TENON_OK;
    if (backtracker_is_exact(search->pattern)) {
        copy_groups(search, offsets, (size_t)outcome);
        return TENON_OK;
    }
    if (search->pattern->root->width < 0 &&
        (prefers_shorter(search) || offsets[1] < search->text.size))
        TENON_TRY(match_from(search, offsets[0]));
    return finish_groups(search, detail);
}

/* ---- Beginning ---- */

static tenon_status mark_lookbehinds(regex_search *search)
{
    size_t size = marks_size(search), count = (size_t)search->pattern->lookbehind_count;

    search->lookbehinds = tenon_scratch(search->conn, count * size);
    if (!search->lookbehinds) return TENON_OUT_OF_MEMORY;
    memset(search->lookbehinds, 0, count * size);
    for (size_t i = 0; i < count; i++)
        TENON_TRY(run_automaton(search, search->pattern->lookbehinds[i]->child, PART_ANYWHERE,
                                (regex_run){.limit = search->text.size,
                                            .last_start = search->text.size,
                                            .marks = search->lookbehinds + i * size}));
    return TENON_OK;
}

tenon_status regex_begin(regex_search *search)
{
    regex_tools *tools = search->tools;

    if (!search->text.size) search->text.data = "";
    search->spans = tools->spans;
    search->work_limit = WORK_PER_CALL + WORK_PER_BYTE * (uint64_t)search->text.size;
    search->next_poll = WORK_PER_POLL;
    pcre2_set_callout(tools->context, on_callout, search);
    pcre2_set_match_limit(tools->context, UINT32_MAX);
    pcre2_set_heap_limit(tools->context, SMALL_STACK_KIB);
    return search->pattern->lookbehind_count ? mark_lookbehinds(search) : TENON_OK;
}
