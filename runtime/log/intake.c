/*
 * How records enter the log. They gather in the buffer `pending`, at whose end a *window* of free
 * bytes is open to commits. One word, on the clock's cache line, describes the window:
 *
 *     times opened (17 bits) │ the last position (its low 22 bits) │ bytes left (25 bits)
 *
 * 1. A commit reads the word, takes its stamp, and swaps in a word with its record counted. If the
 *    word has changed meanwhile, it tries again with a later stamp. So whoever reserved earlier
 *    took its stamp earlier: stamps and positions have one order, and no lock is held.
 * 2. It then validates its reads and copies its record, beside other commits. If it fails instead,
 *    its record is *void*: the position stays, as a header that readers skip.
 * 3. All else happens under the mutex, with the window closed: other records, growing the buffer,
 *    handing it to a flush, and taking a snapshot that must end at a position. Opening changes the
 *    word, so no stamp from before the window closed gets a position after it.
 * 4. A commit shows that it is undecided from before step 1 until after step 2. Whoever is about
 *    to read or move the buffer waits for those commits, which never need the mutex meanwhile.
 * 5. A window ends where someone must be told that the buffer has grown: see log_next_threshold.
 *    It also ends where the disk might be full. The commit that does not fit goes by the mutex.
 */
#include "runtime/log/state.h"

#include "runtime/mvcc/transaction/transaction.h"

enum { ROOM_BITS = 25, POSITION_BITS = 22 };

#define ONE_POSITION (UINT64_C(1) << ROOM_BITS)
#define ONE_OPENING (ONE_POSITION << POSITION_BITS)
#define ROOM_MASK (ONE_POSITION - 1)

_Static_assert(ROOM_MASK / RECORD_HEADER_SIZE < 1 << POSITION_BITS, "positions fit any window");

static _Atomic uint64_t *window_word(const redo_log *log)
{
    return &log->db->clock.log_window;
}

/* `earlier` is a position from since the window was last closed. */
static uint64_t position_in(uint64_t word, uint64_t earlier)
{
    return earlier + ((word >> ROOM_BITS) - earlier) % (1 << POSITION_BITS);
}

static uint64_t position_at_closing(const redo_log *log)
{
    /* Pairs with the release in note_position. */
    return atomic_load_explicit(&log->window.position, memory_order_acquire);
}

static void note_position(redo_log *log, uint64_t position)
{
    /* Whoever sees this sees a word that has come as far. */
    atomic_store_explicit(&log->window.position, position, memory_order_release);
}

void log_start_at(redo_log *log, uint64_t position)
{
    atomic_init(window_word(log), position << ROOM_BITS);
    atomic_init(&log->window.position, position);
    atomic_init(&log->window.taken, position);
    atomic_init(&log->durable, position);
}

uint64_t log_appended(const redo_log *log)
{
    for (;;) {
        uint64_t earlier = position_at_closing(log);
        /* Whoever sees a commit's versions sees its position, which was reserved first. */
        uint64_t word = atomic_load_explicit(window_word(log), memory_order_acquire);

        if (position_at_closing(log) == earlier) return position_in(word, earlier);
    }
}

/* ---- With the mutex ---- */

uint64_t log_close_window(redo_log *log)
{
    /* Pairs with each reservation, which releases its commit_stamp. */
    uint64_t word = atomic_fetch_and(window_word(log), ~ROOM_MASK);
    uint64_t position = position_in(word, position_at_closing(log));

    log->pending.size += log->window.size - (word & ROOM_MASK);
    log->window.size = 0;
    note_position(log, position);
    return position;
}

void log_open_window(redo_log *log)
{
    const byte_buffer *pending = &log->pending;
    size_t threshold = log_next_threshold(log);
    size_t end = threshold < pending->capacity ? threshold : pending->capacity;
    uint64_t word = atomic_load_explicit(window_word(log), memory_order_relaxed);

    if (end > log->room) end = log->room;
    assert(!log->window.size && !(word & ROOM_MASK));
    if (log->refusal != TENON_OK || end <= pending->size) return;
    log->window.size = end - pending->size;
    assert(log->window.size <= ROOM_MASK);
    atomic_store_explicit(&log->window.end, pending->data + end, memory_order_relaxed);
    /* Pairs with the loads in try_to_reserve. */
    atomic_store(window_word(log), word + ONE_OPENING + log->window.size);
}

/* The window is closed. */
static bool make_room(redo_log *log, size_t bytes)
{
    if (bytes <= log->pending.capacity - log->pending.size) return true;
    transaction_await_decisions(log->db);
    return bytes_reserve(&log->pending, bytes);
}

bool log_make_room(redo_log *log, size_t bytes)
{
    log_close_window(log);
    bool made = make_room(log, bytes);
    log_open_window(log);
    return made;
}

/* Has `committer`, unless it is NULL, take a stamp that lies in order with the record. */
static log_reservation append(redo_log *log, record_type type, size_t size, connection *committer)
{
    size_t known = log->pending.size;
    log_reservation place = {.position = log_close_window(log) + 1};

    assert(log->refusal == TENON_OK);
    if (make_room(log, RECORD_HEADER_SIZE + size)) {
        if (committer) place.stamp = transaction_take_stamp(committer);
        place.data = record_append(&log->pending, type, place.position, size);
        atomic_fetch_add(window_word(log), ONE_POSITION);
        note_position(log, place.position);
    }
    log_note_growth(log, known);
    log_open_window(log);
    return place;
}

log_reservation log_append(redo_log *log, record_type type, size_t size)
{
    return append(log, type, size, NULL);
}

/* ---- Commits ---- */

static bool try_to_reserve(redo_log *log, connection *self, size_t size, log_reservation *place)
{
    size_t bytes = RECORD_HEADER_SIZE + size;

    platform_prefetch_for_write(window_word(log));
    /* The loads of the word pair with the store that opens the window. */
    for (uint64_t word = atomic_load(window_word(log)); (word & ROOM_MASK) >= bytes;) {
        /* If the swap succeeds, these are still the window's. */
        uint8_t *end = atomic_load_explicit(&log->window.end, memory_order_relaxed);
        uint64_t earlier = position_at_closing(log);

        place->stamp = transaction_take_stamp(self);
        if (!atomic_compare_exchange_strong(window_word(log), &word, word + ONE_POSITION - bytes))
            continue;
        place->position = position_in(word, earlier) + 1;
        place->room_after = (word & ROOM_MASK) - bytes;
        place->data = record_start(end - (word & ROOM_MASK), RECORD_CHANGES, place->position, size);
        return true;
    }
    transaction_drop_stamp(self);
    return false;
}

tenon_status log_reserve(connection *self, size_t size, log_reservation *place)
{
    redo_log *log = self->db->log;

    if (TENON_LIKELY(try_to_reserve(log, self, size, place))) return TENON_OK;
    tenon_status status = log_enter(log, RECORD_HEADER_SIZE + size, &self->error);
    if (status == TENON_OK) *place = append(log, RECORD_CHANGES, size, self);
    platform_unlock(&log->mutex);
    return status == TENON_OK && !place->data ? folder_no_memory(&self->error) : status;
}
