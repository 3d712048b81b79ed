#include "server/session/news.h"

#include "jit/api/host.h"
#include "server/session/stream.h"
#include "server/session/watch.h"

#include <stdlib.h>

enum { LIVE_MESSAGES_PER_TURN = 256, MOST_PAYLOAD_BYTES = 1 << 30 };

static void put_pair(wire_buffer *out, const char *first, const char *second)
{
    wire_put_string(out, first);
    wire_put_string(out, second);
}

void news_report_settings(session *self)
{
    if (self->reported_changes == self->served->setting_changes) return;
    wire_reader told = {self->reported.data ? self->reported.data : "", self->reported.size, false};
    wire_buffer values = {0};
    tenon_setting_info one;

    for (size_t i = 0; (one = tenon_describe_setting(i)).name; i++) {
        char room[TENON_FORMAT_SIZE];

        if (!one.is_reported) continue;
        const char *value = tenon_get_setting(self->conn, one.name, room);

        wire_put_string(&values, value);
        if (strcmp(wire_take_string(&told), value) == 0 && !told.failed) continue;
        size_t place = wire_begin_message(&self->out, 'S');

        put_pair(&self->out, one.name, value);
        wire_end_message(&self->out, place);
        if (strcmp(one.name, "application_name") == 0) watch_show_application(self, value);
    }
    wire_free(&self->reported);
    self->reported = values;
    self->reported_changes = self->served->setting_changes;
}

static void put_message(session *self, int32_t sender, const char *channel, const char *payload)
{
    size_t place = wire_begin_message(&self->out, 'A');

    wire_put_integer(&self->out, sender, 4);
    put_pair(&self->out, channel, payload);
    wire_end_message(&self->out, place);
}

/* Nobody hears of a commit that a crash could still take back. */
static void put_notification(void *context, int32_t sender, const char *channel,
                             const char *payload)
{
    session *self = context;

    put_message(self, sender, channel, payload);
    self->owed_position = TENON_ALL_COMMITS;
}

/* ---- Live queries ---- */

static tenon_status put_live(session *self, const tenon_notification *news)
{
    char *payload = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&payload, &size);
    bool is_whole = out && tenon_host_write_news(out, self->conn, news);

    is_whole &= out && fclose(out) == 0;
    if (is_whole && size < MOST_PAYLOAD_BYTES)
        put_message(self, tenon_process_id(self->conn), news->context, payload);
    free(payload);
    if (!is_whole) return tenon_raise(self->conn, TENON_OUT_OF_MEMORY, "out of memory");
    if (size < MOST_PAYLOAD_BYTES) return stream_relieve(self);
    return tenon_raise(self->conn, TENON_PROGRAM_LIMIT_EXCEEDED,
                       "the rows of a live query are over 1 GiB");
}

/* A session that must end may have cut a query short, which is no news. */
static const tenon_notification *next_live(session *self)
{
    watch_follow_live(self, true);
    const tenon_notification *news = tenon_next_live(self->conn);

    watch_follow_live(self, false);
    return watch_ending(self) ? NULL : news;
}

/* Commits may come for ever, so between two of them the client's own requests get a turn. */
static tenon_status report_live(session *self)
{
    size_t count = 0;

    for (const tenon_notification *news; (news = next_live(self));) {
        TENON_TRY(put_live(self, news));
        if (++count < LIVE_MESSAGES_PER_TURN || !news->last) continue;
        tenon_postpone_live(self->conn);
        break;
    }
    return TENON_OK;
}

/* ---- Both kinds ---- */

static bool takes_notifications(const session *self)
{
    return self->served->bell >= 0 && !tenon_in_transaction(self->conn);
}

/* The first may empty the bell that the second has rung. */
void news_report_notifications(session *self)
{
    if (!takes_notifications(self)) return;
    tenon_status status = report_live(self);

    if (status == TENON_OK) status = tenon_take_notifications(self->conn, put_notification, self);
    if (status != TENON_OK && !self->is_lost)
        stream_fail(self, status, "%s", tenon_last_error(self->conn)->message);
}

bool news_await_input(session *self)
{
    if (!takes_notifications(self) || stream_has_input(self)) return true;
    for (transport_event event = TRANSPORT_BELL; event != TRANSPORT_INPUT;) {
        news_report_notifications(self);
        if (!stream_flush(self)) return false;
        event =
            event == TRANSPORT_LULL
                ? stream_rest(self, self->served->bell)
                : transport_await_input(&self->transport, self->served->bell, TRANSPORT_LULL_MS);
    }
    return true;
}
