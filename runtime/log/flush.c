/*
 * Group commit. Records gather in one buffer (intake.c). A flush takes all of them, and writes and
 * syncs them without the mutex, while the next group gathers.
 *
 * 1. A thread that must wait for its position flushes for everyone, unless a flush is running. So a
 *    lone committer wakes no other thread, and many share each sync.
 * 2. The writer thread flushes for those who do not wait: at once if `wanted` or a notice asks,
 *    otherwise when the async window ends.
 * 3. After a failed write or sync, nobody knows what the disk holds. Nothing is tried again, and
 *    what was not durable by then never is.
 * 4. A full disk is the exception. A record is admitted only if it fits in the zeros written ahead,
 *    or in what the disk says is free, so as a rule its commit is refused before anyone sees it.
 * 5. Another process may take that room, or a quota withhold it. The log then *stalls*: it keeps
 * the group, admits nothing, and writes the group again for whoever asks, and at intervals.
 */
#include "runtime/log/state.h"

#include "runtime/mvcc/transaction/transaction.h"

#include <inttypes.h>

enum {
    EAGER_BYTES = 2 << 20,         /* pending, at which the window ends early */
    MOST_PENDING_BYTES = 16 << 20, /* at which commits wait */
    KEPT_BUFFER_BYTES = 8 << 20,
    SEGMENT_BYTES = 64 << 20,
    SPARE_DISK_BYTES = 256 << 10, /* left for the file system's own needs, and for small files */
    RETRY_NS = 100000000,
};

typedef enum flush_depth { FLUSH_WRITE, FLUSH_SYNC, FLUSH_NEXT_SEGMENT } flush_depth;

typedef enum flush_outcome {
    FLUSHED,         /* or stopped the log */
    FLUSHED_EARLIER, /* a group that was already running, or stalled, has ended instead */
    FOUND_NO_ROOM,
} flush_outcome;

size_t log_next_threshold(const redo_log *log)
{
    if (log->mode == TENON_DURABILITY_SYNC || log->pending.size >= EAGER_BYTES)
        return MOST_PENDING_BYTES;
    return log->pending.size ? EAGER_BYTES - 1 : 0;
}

void log_note_growth(redo_log *log, size_t known)
{
    if (log->mode != TENON_DURABILITY_SYNC &&
        (!known || (known < EAGER_BYTES && log->pending.size >= EAGER_BYTES)))
        platform_broadcast(&log->work);
}

static uint64_t wanted(const redo_log *log)
{
    return atomic_load_explicit(&log->window.wanted, memory_order_relaxed);
}

void log_hurry(redo_log *log)
{
    bool knows = log->flushing || wanted(log) > log_durable(log);

    /* Pairs with the load in ask_for_flush. */
    atomic_store_explicit(&log->window.wanted, log_appended(log), memory_order_release);
    if (!knows) platform_broadcast(&log->work);
}

void log_stop(redo_log *log, const tenon_error *cause)
{
    if (log->refusal != TENON_OK) return;
    log_close_window(log);
    log->refusal = cause->status;
    log->failure = *cause;
}

static tenon_status write_group(redo_log *log, uint64_t last, flush_depth depth, tenon_error *error)
{
    TENON_TRY(tail_write(&log->tail, &log->group, last, error));
    if (depth == FLUSH_NEXT_SEGMENT || log->tail.end >= SEGMENT_BYTES)
        return tail_next_segment(&log->tail, error);
    return depth == FLUSH_SYNC ? tail_sync(&log->tail, error) : TENON_OK;
}

static uint64_t less(uint64_t bytes, uint64_t used)
{
    return bytes > used ? bytes - used : 0;
}

static void take_group(redo_log *log, flush_depth depth)
{
    atomic_store_explicit(&log->window.taken, log_close_window(log), memory_order_relaxed);
    log->taken_bytes = log->pending.size;
    log->grown += log->pending.size;
    bytes_swap(&log->pending, &log->group);
    bool keeps_segment =
        depth != FLUSH_NEXT_SEGMENT && log->tail.end + log->taken_bytes < SEGMENT_BYTES;

    log->room =
        keeps_segment ? less(tail_room(&log->tail), log->taken_bytes + TIME_RECORD_SIZE) : 0;
    log_open_window(log);
}

static void note_shortage(redo_log *log, const tenon_error *cause)
{
    log_close_window(log);
    log->room = 0;
    log->is_short = true;
    if (log->refusal == TENON_OK) log->failure = *cause;
}

/* Flushes, or waits for the flush that is running. */
static flush_outcome flush(redo_log *log, flush_depth depth)
{
    bool was_stalled = log->is_stalled;
    tenon_error error;

    if (log->flushing) {
        platform_wait(&log->flushed, &log->mutex, 0);
        return FLUSHED_EARLIER;
    }
    if (!was_stalled) take_group(log, depth);
    uint64_t last = atomic_load_explicit(&log->window.taken, memory_order_relaxed);

    log->flushing = true;
    platform_unlock(&log->mutex);
    transaction_await_decisions(log->db);
    log->tail.may_retry = false;
    tenon_status status = write_group(log, last, was_stalled ? FLUSH_SYNC : depth, &error);
    bool lacks_room = log->tail.may_retry, stalls = lacks_room && log->tail.written < last;

    if (!stalls) bytes_clear(&log->group, KEPT_BUFFER_BYTES);
    platform_lock(&log->mutex);

    log->is_stalled = stalls;
    log->taken_bytes = 0;
    if (lacks_room)
        note_shortage(log, &error);
    else if (status != TENON_OK)
        log_stop(log, &error);
    else if (was_stalled)
        log->is_short = false;
    assert(log_durable(log) <= log->tail.synced && log->tail.synced <= last);
    /* Pairs with log_durable. */
    atomic_store_explicit(&log->durable, log->tail.synced, memory_order_release);
    log->flushing = false;
    platform_broadcast(&log->flushed);
    if (stalls && !was_stalled) log_hurry(log);
    if (stalls != was_stalled || (!stalls && wanted(log) > log->tail.synced))
        platform_broadcast(&log->work);
    if (log->grown >= log->due_at) platform_broadcast(&log->checkpoint);
    return lacks_room ? FOUND_NO_ROOM : was_stalled ? FLUSHED_EARLIER : FLUSHED;
}

static flush_depth routine_depth(const redo_log *log)
{
    return log->mode == TENON_DURABILITY_OFF ? FLUSH_WRITE : FLUSH_SYNC;
}

static bool find_room(redo_log *log, size_t bytes)
{
    uint64_t free_bytes = platform_files->free_bytes(log->home.handle);
    uint64_t room = less(free_bytes, SPARE_DISK_BYTES + log->taken_bytes);

    log->is_short = log->pending.size + bytes > room;
    if (!log->is_short) {
        log->room = room;
        return true;
    }
    tenon_error_set(&log->failure, TENON_DISK_FULL,
                    "the disk of \"%s\" is full: it has %" PRIu64
                    " KiB free, and the log needs %zu KiB",
                    log->home.path, free_bytes >> 10,
                    (SPARE_DISK_BYTES + log->taken_bytes + log->pending.size + bytes + 1023) >> 10);
    return false;
}

bool log_admits(redo_log *log, size_t bytes)
{
    while (log->refusal == TENON_OK && (log->is_stalled || log->pending.size >= MOST_PENDING_BYTES))
        if (flush(log, routine_depth(log)) == FOUND_NO_ROOM) return false;
    if (log->refusal != TENON_OK) return false;
    log_close_window(log);
    bool fits = log->pending.size + bytes <= log->room || find_room(log, bytes);

    log_open_window(log);
    return fits;
}

tenon_status log_enter(redo_log *log, size_t bytes, tenon_error *error)
{
    platform_lock(&log->mutex);
    return log_admits(log, bytes) ? TENON_OK : log_refuse(log->db, error);
}

bool log_sync_locked(redo_log *log, uint64_t position)
{
    assert(position <= log_appended(log));
    /* A flush that began before the log stopped may still succeed. */
    while (log_durable(log) < position && (log->refusal == TENON_OK || log->flushing))
        if (flush(log, FLUSH_SYNC) == FOUND_NO_ROOM) break;
    return log_durable(log) >= position;
}

bool log_next_segment(redo_log *log)
{
    flush_outcome outcome = FLUSHED_EARLIER;

    while (log->refusal == TENON_OK && outcome == FLUSHED_EARLIER)
        outcome = flush(log, FLUSH_NEXT_SEGMENT);
    return log->refusal == TENON_OK && outcome == FLUSHED;
}

tenon_status log_sync(redo_log *log, uint64_t position, tenon_error *error)
{
    if (log_durable(log) >= position) return TENON_OK;
    platform_lock(&log->mutex);
    tenon_status status = log_sync_locked(log, position)
                              ? TENON_OK
                              : log_outcome_unknown(log, "the latest commits", error);

    platform_unlock(&log->mutex);
    return status;
}

tenon_status log_outcome_unknown(const redo_log *log, const char *what, tenon_error *error)
{
    tenon_error_set(error, TENON_TRANSACTION_RESOLUTION_UNKNOWN, "the outcome of %s is unknown: %s",
                    what, log->failure.message);
    return error_hint(
        error, log->refusal == TENON_OK
                   ? "make room on the disk; they are then written, if the database is still open"
                   : "remove the cause, open the database again, and see what it holds");
}

/* ---- The writer thread ---- */

/* Calls and removes the notices up to `position`, without the mutex. Returns the last that is left.
 */
static uint64_t call_notices(redo_log *log, byte_buffer *taken, uint64_t position)
{
    log_notice *notices = (void *)taken->data;
    size_t count = taken->size / sizeof *notices, kept = 0;
    uint64_t durable = log_durable(log), last = 0;

    platform_unlock(&log->mutex);
    for (size_t i = 0; i < count; i++) {
        log_notice one = notices[i];

        if (one.position <= position) {
            one.notify(one.context,
                       one.position <= durable ? TENON_OK : TENON_TRANSACTION_RESOLUTION_UNKNOWN);
        } else {
            notices[kept++] = one;
            if (one.position > last) last = one.position;
        }
    }
    taken->size = kept * sizeof *notices;
    platform_lock(&log->mutex);
    return last;
}

/* A notice may come after its commit has joined a flush, and need not wait for the next as well. */
static void deliver_notices(redo_log *log, byte_buffer *taken)
{
    bytes_swap(&log->notices, taken);
    uint64_t last = call_notices(log, taken, log_durable(log));

    if (!last) return;
    log_sync_locked(log, last);
    call_notices(log, taken, last);
}

/* `*deadline_ns` is when the window of the oldest pending record ends, or 0 if none is open. */
static void serve_window(redo_log *log, int64_t *deadline_ns)
{
    int64_t now_ns = platform_monotonic_ns();

    if (!*deadline_ns) *deadline_ns = now_ns + log->window_ns;
    if (now_ns < *deadline_ns && log->pending.size < EAGER_BYTES)
        platform_wait(&log->work, &log->mutex, *deadline_ns);
    else if (flush(log, routine_depth(log)) == FLUSHED)
        *deadline_ns = now_ns + log->window_ns;
}

void *log_write_in_background(void *context)
{
    redo_log *log = context;
    byte_buffer taken = {0};
    int64_t deadline_ns = 0;

    platform_lock(&log->mutex);
    while (!log->closing || log->notices.size) {
        bool healthy = log->refusal == TENON_OK;

        if (log->notices.size) {
            deliver_notices(log, &taken);
        } else if (healthy && log->is_stalled) {
            if (flush(log, FLUSH_SYNC) == FOUND_NO_ROOM && !log->closing && !log->notices.size)
                platform_wait(&log->work, &log->mutex, platform_monotonic_ns() + RETRY_NS);
        } else if (healthy && wanted(log) > log_durable(log)) {
            flush(log, FLUSH_SYNC);
        } else if (healthy && log->pending.size && log->mode != TENON_DURABILITY_SYNC) {
            serve_window(log, &deadline_ns);
        } else {
            deadline_ns = 0;
            platform_wait(&log->work, &log->mutex, 0);
        }
    }
    platform_unlock(&log->mutex);
    bytes_free(&taken);
    return NULL;
}
