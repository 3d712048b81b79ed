#include "server/session/stream.h"

#include "server/session/reply.h"
#include "server/session/watch.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

enum { LEAST_READ_BYTES = 2048, MOST_HELD_BYTES = 8192, BULK_BYTES = 64 << 10 };
enum { WAIT_STEP_MS = 50, INTERRUPTED_PATIENCE_MS = 10000 };

/* ---- Output ---- */

/* A message cannot be abandoned half way, so only disconnecting can interrupt this wait. */
static uint64_t patience_ms(const session *self)
{
    if (watch_ending(self)) return WAIT_STEP_MS;
    return MIN(self->server->options.stall_timeout_ms,
               watch_interrupt(self) ? INTERRUPTED_PATIENCE_MS : UINT32_MAX);
}

static bool send_all(session *self, const wire_buffer *bytes, size_t sent)
{
    uint64_t stalled_ms = 0;

    while (sent < bytes->size) {
        ssize_t taken = self->transport.methods->write(&self->transport, bytes->data + sent,
                                                       bytes->size - sent);

        if (taken < 0) return false;
        sent += (size_t)taken;
        stalled_ms = taken ? 0 : stalled_ms + WAIT_STEP_MS;
        if (taken) continue;
        if (stalled_ms > patience_ms(self)) return false;
        transport_await_room(&self->transport, WAIT_STEP_MS);
    }
    return true;
}

/* If the log fails, the output may report commits that will be lost, so none of it is sent. */
static bool await_log(session *self, uint64_t position)
{
    tenon_error error;

    if (!position || position <= tenon_durable_position(self->server->db)) return true;
    atomic_fetch_add_explicit(&self->server->waiting, 1, memory_order_relaxed);
    tenon_status status = tenon_wait_durable(self->server->db, position, &error);

    atomic_fetch_sub_explicit(&self->server->waiting, 1, memory_order_relaxed);
    if (status == TENON_OK) return true;
    self->out.size = self->owed_position = 0;
    return stream_fail(self, error.status, "%s", error.message);
}

static void send_rest(session *self, const wire_buffer *bytes, size_t sent, uint64_t position)
{
    if (!self->is_lost && sent < bytes->size &&
        !(await_log(self, position) && send_all(self, bytes, sent)))
        self->is_lost = true;
}

void stream_settle(session *self)
{
    held_answer *held = &self->held;

    if (!held->is_held) return;
    held_reclaim(held);
    send_rest(self, &held->bytes, held->sent, held->position);
    held->bytes.size = 0;
}

bool stream_flush(session *self)
{
    self->is_lost |= self->out.failed;
    if (!self->out.size) return !self->is_lost;
    stream_settle(self);
    send_rest(self, &self->out, 0, self->owed_position);
    self->out.size = self->owed_position = 0;
    return !self->is_lost;
}

/*
 * TLS cannot write during a read, and a long answer would hold up the others. A session that waits
 * alone is quicker if it syncs the log itself.
 */
static bool can_hold(const session *self)
{
    return self->owed_position && self->owed_position <= tenon_commit_position(self->conn) &&
           self->out.size && self->out.size <= MOST_HELD_BYTES && !self->out.failed &&
           !self->is_encrypted && self->owed_position > tenon_durable_position(self->server->db) &&
           atomic_load_explicit(&self->server->waiting, memory_order_relaxed);
}

bool stream_answer(session *self)
{
    stream_settle(self);
    if (self->is_lost || !can_hold(self)) return stream_flush(self);
    wire_buffer spare = self->held.bytes;

    self->held = (held_answer){.bytes = self->out,
                               .position = self->owed_position,
                               .way = &self->transport,
                               .waiting = &self->server->waiting};
    self->out = spare;
    self->owed_position = 0;
    if (!held_send(&self->held, self->conn)) stream_settle(self);
    return !self->is_lost;
}

tenon_status stream_raise_lost(session *self)
{
    return tenon_raise(self->conn, TENON_IO_ERROR, "the connection to the client is lost");
}

tenon_status stream_relieve(session *self)
{
    if (self->out.size < BULK_BYTES && !self->out.failed) return TENON_OK;
    return stream_flush(self) ? watch_check(self) : stream_raise_lost(self);
}

bool stream_fail(session *self, tenon_status status, const char *format, ...)
{
    char text[sizeof((tenon_error *)0)->message];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    reply_fatal(self, status, text);
    stream_flush(self);
    self->is_lost = true;
    return false;
}

/* ---- Input ---- */

/* Gives back the pages below this call, which compiling may have touched. */
static __attribute__((noinline)) void release_stack(void)
{
    enum { MARGIN_BYTES = 8192 };
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    uintptr_t end = ((uintptr_t)__builtin_frame_address(0) - MARGIN_BYTES) / page * page;
    pthread_attr_t attributes;
    void *low;
    size_t size;

    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return;
    if (pthread_attr_getstack(&attributes, &low, &size) == 0 && end > (uintptr_t)low &&
        end - (uintptr_t)low < size)
        madvise(low, end - (uintptr_t)low, MADV_DONTNEED);
    pthread_attr_destroy(&attributes);
}

typedef struct rest {
    session *sleeper;
    int bell;
    transport_event event;
} rest;

static void sleep_until_woken(void *context)
{
    rest *self = context;

    release_stack();
    self->event = transport_await_input(&self->sleeper->transport, self->bell, -1);
}

transport_event stream_rest(session *self, int bell)
{
    rest waiting = {self, bell, TRANSPORT_INPUT};

    stream_settle(self);
    if (self->is_lost) return TRANSPORT_INPUT;
    if (!self->paused) {
        coroutine_free(self->coroutine);
        self->coroutine = NULL;
    }
    if (!stream_has_input(self)) {
        wire_free(&self->in);
        self->in_at = 0;
    }
    wire_free(&self->out);
    wire_free(&self->held.bytes);
    if (self->conn)
        tenon_rest(self->conn, sleep_until_woken, &waiting);
    else
        sleep_until_woken(&waiting);
    return waiting.event;
}

/* The buffer grows only as bytes arrive, so a length that lies costs nothing. */
static ssize_t read_some(session *self)
{
    wire_buffer *in = &self->in;
    size_t left = in->size - self->in_at;
    bool was_full = in->size && in->size + 1 >= in->capacity;

    if (self->in_at) memmove(in->data, in->data + self->in_at, left);
    in->size = left;
    self->in_at = 0;
    char *room = wire_reserve(in, was_full && self->conn ? BULK_BYTES : LEAST_READ_BYTES);

    if (!room) return stream_fail(self, TENON_OUT_OF_MEMORY, "out of memory");
    ssize_t size = self->transport.methods->read(&self->transport, room, in->capacity - left - 1);

    if (size > 0) in->size += (size_t)size;
    return size;
}

static bool read_more(session *self)
{
    ssize_t size;

    if (!self->awaits_sync && !stream_flush(self)) return false;
    while ((size = read_some(self)) < 0 && stream_flush(self)) stream_rest(self, -1);
    return size > 0;
}

static bool need(session *self, size_t size)
{
    while (self->in.size - self->in_at < size)
        if (!read_more(self)) return false;
    return true;
}

static int64_t length_at(const session *self, size_t offset)
{
    wire_reader header = {self->in.data + self->in_at + offset, 4, false};

    return wire_take_integer(&header, 4);
}

static bool take_frame(session *self, size_t type_size, size_t most, message *taken)
{
    if (self->is_lost || !need(self, type_size + 4)) return false;
    int64_t size = length_at(self, type_size) - 4;

    if (size < 0) return stream_fail(self, TENON_PROTOCOL_VIOLATION, "invalid message length");
    if ((uint64_t)size > most)
        return stream_fail(self, TENON_PROTOCOL_VIOLATION,
                           "a message of %lld bytes is longer than the limit of %zu",
                           (long long)size, most);
    if (!need(self, type_size + 4 + (size_t)size)) return false;
    const char *start = self->in.data + self->in_at;

    *taken =
        (message){(char)(type_size ? *start : 0), {start + type_size + 4, (size_t)size, false}};
    self->in_at += type_size + 4 + (size_t)size;
    return true;
}

bool stream_take_packet(session *self, size_t most, message *taken)
{
    return take_frame(self, 0, most, taken);
}

bool stream_take(session *self, size_t most, message *taken)
{
    return take_frame(self, 1, most, taken);
}

char stream_peek(const session *self)
{
    size_t left = self->in.size - self->in_at;

    if (left < 5 || length_at(self, 1) >= (int64_t)left) return '\0';
    return self->in.data[self->in_at];
}

void stream_trim(session *self)
{
    if (!stream_has_input(self)) self->in.size = self->in_at = 0;
    wire_trim(&self->in);
    wire_trim(&self->out);
    pool_free(&self->work);
}
