/*
 * A relation's records lie in spans of their own, back to back whatever their sizes, so they need
 * no size classes and stay in the order in which they were inserted. A record never moves.
 *
 * 1. A connection *opens* a span and takes all of its *holes*, the runs of free words. It fills one
 *    hole after another from the front. Generated code does that inline, within one hole.
 * 2. Anyone frees a record by pushing it on its span's list of holes, with one compare-and-swap.
 * 3. A closed span becomes *reusable* once an eighth of it is free. Whoever opens it next sorts its
 *    holes and joins those that touch. If none of them fits, the span waits for another eighth.
 * 4. A closed span that is all free goes back to the heap.
 *
 * The mutex guards the opening and closing of spans, and the frees that bring about 3 or 4. A scan
 * copies some of a span's bits under it. The span may then go, but not while it holds one of the
 * records that those bits listed, since each is freed only after the scan has ended.
 *
 * Taking holes in turn suits records whose sizes differ little, as those of one relation do.
 * The memory limit counts records, and a little of the hole that each connection is filling. Whole
 * spans would add up to too much, since each connection may have one open for each relation.
 */
#include "runtime/storage/row/records.h"

#include "runtime/base/memory/poison.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

enum {
    WORD_BYTES = sizeof(uint64_t),
    WORDS_PER_BIT_WORD = 64,
    PAGE_WORDS = PAGE_BYTES / WORD_BYTES,
    REUSABLE_FRACTION = 8,
    MOST_SPANS_TRIED = 4,       /* for one record, before a new one is taken */
    LEAST_RECORDS_IN_SPAN = 16, /* so that little is lost at its end */
    SPANS_PER_PAGE = 64,        /* a relation's spans grow by a page for this many of them… */
    USUAL_SPAN_PAGES = 4,       /* …up to this size */
    FIRST_PLACES = 8,
    COUNTED_AHEAD_BYTES = 1024, /* of a hole, under a memory limit */
};

/* Positions and lengths count words from the span's start, where no hole can be. */
typedef struct __attribute__((may_alias)) hole {
    uint16_t next, words;
} hole;

/* The holes that no connection has taken. */
typedef union free_space {
    uint64_t packed;
    struct {
        uint16_t first, words;
        uint16_t awaited; /* the words still to be freed until the span is reusable, or 0 */
    };
} free_space;

typedef struct __attribute__((may_alias)) record_span {
    span pages;
    bool is_open, is_reusable;
    size_t place;
    _Atomic uint64_t free_space;
    TAILQ_ENTRY(record_span) link;
} record_span;

_Static_assert(sizeof(record_span) <= SPAN_HEADER_BYTES, "it is a span's header");
_Static_assert(SPAN_MOST_PAGES *PAGE_WORDS <= UINT16_MAX, "a position fits");

static size_t bit_words(size_t pages)
{
    return pages * PAGE_WORDS / WORDS_PER_BIT_WORD;
}

static size_t capacity_words(size_t pages)
{
    return pages * PAGE_WORDS - bit_words(pages);
}

static hole *hole_at(const record_span *home, size_t position)
{
    return (hole *)(span_start(&home->pages) + position * WORD_BYTES);
}

static free_space free_space_of(const record_span *home)
{
    return (free_space){atomic_load_explicit(&home->free_space, memory_order_relaxed)};
}

/* ---- Spans; the caller holds the mutex ---- */

static bool find_place(record_pages *pages)
{
    while (pages->first_gap < pages->place_count && pages->places[pages->first_gap])
        pages->first_gap++;
    if (pages->first_gap < pages->place_capacity) return true;
    size_t capacity = MAX(2 * pages->place_capacity, FIRST_PLACES);
    record_span **places = platform_alloc(capacity * sizeof(record_span *));

    if (!places) return false;
    if (pages->places) memcpy(places, pages->places, pages->place_count * sizeof(record_span *));
    platform_free(pages->places);
    pages->places = places;
    pages->place_capacity = capacity;
    return true;
}

static bool add_span(record_pages *pages, record_span *added)
{
    if (!find_place(pages)) return false;
    added->place = pages->first_gap;
    pages->places[added->place] = added;
    pages->place_count = MAX(pages->place_count, added->place + 1);
    pages->span_count++;
    return true;
}

static void drop_span(record_pages *pages, heap_cache *memory, record_span *empty)
{
    if (empty->is_reusable) TAILQ_REMOVE(&pages->reusable, empty, link);
    pages->places[empty->place] = NULL;
    pages->first_gap = MIN(pages->first_gap, empty->place);
    while (pages->place_count && !pages->places[pages->place_count - 1]) pages->place_count--;
    pages->span_count--;
    heap_give_span(memory, &empty->pages);
}

/* Acts on the free space that the caller has just given a span. */
static void settle(record_pages *pages, heap_cache *memory, record_span *home, free_space space)
{
    if (home->is_open) return;
    if (space.words == capacity_words(home->pages.pages)) {
        drop_span(pages, memory, home);
    } else if (!space.awaited && !home->is_reusable) {
        TAILQ_INSERT_TAIL(&pages->reusable, home, link);
        home->is_reusable = true;
    }
}

/* ---- Freeing ---- */

static bool swap_free_space(record_span *home, free_space *expected, free_space desired)
{
    /* Pairs with itself, and so with whoever takes the holes or drops the span. */
    return atomic_compare_exchange_weak_explicit(&home->free_space, &expected->packed,
                                                 desired.packed, memory_order_acq_rel,
                                                 memory_order_relaxed);
}

UNCHECKED static void push_hole(record_pages *pages, heap_cache *memory, void *start, size_t size)
{
    record_span *home = (record_span *)span_of(start);
    size_t words = size / WORD_BYTES, capacity = capacity_words(home->pages.pages);
    free_space before = free_space_of(home), after = {0};
    bool is_locked = false;

    ASAN_POISON_MEMORY_REGION(start, size);
    after.first = (uint16_t)((size_t)((char *)start - span_start(&home->pages)) / WORD_BYTES);
    do {
        assert(before.words + words <= capacity);
        *(hole *)start = (hole){before.first, (uint16_t)words};
        after.words = (uint16_t)(before.words + words);
        after.awaited = (uint16_t)(before.awaited - MIN(before.awaited, words));
        if (!is_locked && (after.words == capacity || (before.awaited && !after.awaited))) {
            platform_lock(&pages->mutex);
            is_locked = true;
        }
    } while (!swap_free_space(home, &before, after));
    if (!is_locked) return;
    settle(pages, memory, home, after);
    platform_unlock(&pages->mutex);
}

void records_free(record_pages *pages, heap_cache *memory, tenon_record *record, size_t size)
{
    assert(size && size % WORD_BYTES == 0);
    heap_recount(memory, -(int64_t)size);
    push_hole(pages, memory, record, size);
}

/* ---- Opening and closing ---- */

/* Links the holes in order of address, joining neighbours, and returns the first. */
UNCHECKED static uint16_t sort_holes(const record_span *home, size_t position)
{
    uint64_t starts[SPAN_MOST_PAGES * PAGE_WORDS / WORDS_PER_BIT_WORD];
    size_t count = bit_words(home->pages.pages), end = 0;
    hole front = {0}, *last = &front;

    memset(starts, 0, count * sizeof *starts);
    for (; position; position = hole_at(home, position)->next)
        starts[position / WORDS_PER_BIT_WORD] |= (uint64_t)1 << position % WORDS_PER_BIT_WORD;
    for (size_t i = 0; i < count; i++) {
        for (uint64_t bits = starts[i]; bits; bits &= bits - 1) {
            position = i * WORDS_PER_BIT_WORD + (size_t)__builtin_ctzll(bits);
            hole *next = hole_at(home, position);

            assert(position >= end);
            if (position == end) {
                last->words = (uint16_t)(last->words + next->words);
            } else {
                last->next = (uint16_t)position;
                last = next;
            }
            end = position + next->words;
        }
    }
    last->next = 0;
    return front.next;
}

static bool open_reusable(record_pages *pages, tenon_room *room)
{
    platform_lock(&pages->mutex);
    record_span *home = TAILQ_FIRST(&pages->reusable);
    free_space taken = {0};

    if (home) {
        TAILQ_REMOVE(&pages->reusable, home, link);
        home->is_reusable = false;
        home->is_open = true;
        while (!swap_free_space(home, &taken, (free_space){0})) continue;
    }
    platform_unlock(&pages->mutex);
    if (!home) return false;
    *room = (tenon_room){.span = home, .next_hole = sort_holes(home, taken.first)};
    return true;
}

static size_t new_span_pages(record_pages *pages, size_t size)
{
    platform_lock(&pages->mutex);
    size_t usual = MIN(pages->span_count / SPANS_PER_PAGE + 1, USUAL_SPAN_PAGES);
    platform_unlock(&pages->mutex);
    return MIN(MAX(usual, howmany(size * LEAST_RECORDS_IN_SPAN, PAGE_BYTES)), SPAN_MOST_PAGES);
}

/* Gives an open span that is one hole, and that scans will find; or NULL. */
UNCHECKED static record_span *create_span(record_pages *pages, heap_cache *memory, size_t count)
{
    record_span *fresh = (record_span *)heap_take_span(memory, count);

    if (!fresh) return NULL;
    fresh->is_open = true;
    fresh->is_reusable = false;
    atomic_init(&fresh->free_space, 0);
    ASAN_UNPOISON_MEMORY_REGION(span_start(&fresh->pages), bit_words(count) * WORD_BYTES);
    memset(span_start(&fresh->pages), 0, bit_words(count) * WORD_BYTES);
    *hole_at(fresh, bit_words(count)) = (hole){0, (uint16_t)capacity_words(count)};

    platform_lock(&pages->mutex);
    bool added = add_span(pages, fresh);
    platform_unlock(&pages->mutex);
    if (added) return fresh;
    heap_give_span(memory, &fresh->pages);
    return NULL;
}

static bool open_new(record_pages *pages, heap_cache *memory, tenon_room *room, size_t size)
{
    size_t count = new_span_pages(pages, size);

    if (size > capacity_words(count) * WORD_BYTES || !heap_allows(memory, size)) return false;
    record_span *fresh = create_span(pages, memory, count);

    if (fresh) *room = (tenon_room){.span = fresh, .next_hole = (uint16_t)bit_words(count)};
    return fresh != NULL;
}

/* The room has given all of its holes back. Those count only if they may suit someone. */
static void close_span(record_pages *pages, heap_cache *memory, tenon_room *room)
{
    record_span *home = room->span;
    size_t enough = capacity_words(home->pages.pages) / REUSABLE_FRACTION;
    free_space after;

    platform_lock(&pages->mutex);
    free_space before = free_space_of(home);
    do {
        after = before;
        after.awaited = (uint16_t)(enough - (room->has_served ? MIN(before.words, enough) : 0));
    } while (!swap_free_space(home, &before, after));
    home->is_open = false;
    settle(pages, memory, home, after);
    platform_unlock(&pages->mutex);
    *room = (tenon_room){0};
}

/* ---- Allocating ---- */

static size_t bytes_left(const tenon_room *room)
{
    return (size_t)((uintptr_t)room->hole_end - (uintptr_t)room->free);
}

/* Those of them that count towards the limit already. */
static size_t bytes_counted(const tenon_room *room)
{
    return (size_t)((uintptr_t)room->end - (uintptr_t)room->free);
}

/* Gives up holes until one has `size` bytes. If none has, it closes the span. */
UNCHECKED static bool find_hole(record_pages *pages, heap_cache *memory, tenon_room *room,
                                size_t size)
{
    if (!room->span) return false;
    while (bytes_left(room) < size) {
        heap_recount(memory, -(int64_t)bytes_counted(room));
        if (bytes_left(room)) push_hole(pages, memory, room->free, bytes_left(room));
        if (!room->next_hole) {
            close_span(pages, memory, room);
            return false;
        }
        hole *next = hole_at(room->span, room->next_hole);

        room->free = room->end = (char *)next;
        room->hole_end = room->free + (size_t)next->words * WORD_BYTES;
        room->next_hole = next->next;
    }
    return true;
}

/* Counts the hole's next `size` bytes, and some more for generated code to fill. */
static bool extend_room(heap_cache *memory, tenon_room *room, size_t size)
{
#ifdef PLATFORM_ADDRESS_SANITIZER
    size_t wanted = size;
#else
    size_t ahead = heap_has_limit(memory) ? COUNTED_AHEAD_BYTES : SIZE_MAX;
    size_t wanted = MIN(bytes_left(room), MAX(size, ahead));
#endif

    if (!heap_allows(memory, wanted - bytes_counted(room))) return false;
    heap_recount(memory, (int64_t)(wanted - bytes_counted(room)));
    room->end = room->free + wanted;
    return true;
}

tenon_record *records_alloc(record_pages *pages, heap_cache *memory, tenon_room *room, size_t size)
{
    assert(size && size % WORD_BYTES == 0);
    for (size_t tried = 0; !find_hole(pages, memory, room, size); tried++)
        if (!(tried < MOST_SPANS_TRIED && open_reusable(pages, room)) &&
            !open_new(pages, memory, room, size))
            return NULL;
    room->has_served = true;
    if (bytes_counted(room) < size && !extend_room(memory, room, size)) return NULL;
    char *start = room->free;

    room->free += size;
    ASAN_UNPOISON_MEMORY_REGION(start, size);
    return (tenon_record *)start;
}

void records_leave_room(record_pages *pages, heap_cache *memory, tenon_room *room)
{
    find_hole(pages, memory, room, SIZE_MAX);
}

/* ---- Scanning ---- */

/* The span that has the stretch's next bits, or NULL. */
static const record_span *next_span(const record_pages *pages, tenon_stretch *stretch)
{
    for (; stretch->place < pages->place_count; stretch->place++, stretch->end = 0) {
        const record_span *home = pages->places[stretch->place];

        if (home && stretch->end < bit_words(home->pages.pages)) return home;
    }
    return NULL;
}

static bool advance(record_pages *pages, tenon_stretch *stretch)
{
    platform_lock(&pages->mutex);
    const record_span *home = next_span(pages, stretch);

    if (home) {
        const _Atomic uint64_t *bits = (_Atomic uint64_t *)span_start(&home->pages) + stretch->end;

        stretch->start = (char *)hole_at(home, stretch->end * WORDS_PER_BIT_WORD);
        stretch->at = 0;
        stretch->count = MIN(bit_words(home->pages.pages) - stretch->end, TENON_STRETCH_WORDS);
        stretch->end += stretch->count;
        /* Pairs with records_list. */
        for (size_t i = 0; i < stretch->count; i++)
            stretch->bits[i] = atomic_load_explicit(&bits[i], memory_order_acquire);
    }
    platform_unlock(&pages->mutex);
    return home != NULL;
}

static uint32_t take_records(tenon_stretch *stretch, tenon_record **records)
{
    uint32_t count = 0;

    for (size_t at = stretch->at; at < stretch->count; at++) {
        uint64_t *words = (uint64_t *)stretch->start + at * 64;

        for (uint64_t bits = stretch->bits[at]; bits; bits &= bits - 1) {
            if (count == TENON_CURSOR_BATCH) {
                stretch->bits[at] = bits;
                stretch->at = at;
                return count;
            }
            records[count++] = (tenon_record *)(words + __builtin_ctzll(bits));
        }
    }
    stretch->at = stretch->count;
    return count;
}

uint32_t records_next(record_pages *pages, tenon_stretch *stretch, tenon_record **records)
{
    uint32_t count;

    while (!(count = take_records(stretch, records)))
        if (!advance(pages, stretch)) return 0;
    return count;
}

/* ---- The whole ---- */

void records_free_all(record_pages *pages, heap_cache *memory)
{
    while (pages->place_count) {
        record_span *last = pages->places[pages->place_count - 1];
        size_t used = capacity_words(last->pages.pages) - free_space_of(last).words;

        assert(!last->is_open);
        heap_recount(memory, -(int64_t)(used * WORD_BYTES));
        ASAN_POISON_MEMORY_REGION(span_start(&last->pages), last->pages.pages * PAGE_BYTES);
        drop_span(pages, memory, last);
    }
    platform_free(pages->places);
    pages->places = NULL;
    pages->place_capacity = 0;
}

void records_init(record_pages *pages)
{
    platform_mutex_init(&pages->mutex);
    TAILQ_INIT(&pages->reusable);
}

void records_destroy(record_pages *pages)
{
    platform_free(pages->places);
    platform_mutex_destroy(&pages->mutex);
}

size_t records_bytes(record_pages *pages)
{
    size_t bytes = 0;

    platform_lock(&pages->mutex);
    for (size_t i = 0; i < pages->place_count; i++)
        if (pages->places[i]) bytes += span_bytes((const span *)pages->places[i]);
    platform_unlock(&pages->mutex);
    return bytes;
}
