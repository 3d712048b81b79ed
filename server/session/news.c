#include "server/session/news.h"

#include "server/session/stream.h"
#include "server/session/watch.h"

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

/* Nobody hears of a commit that a crash could still take back. */
static void put_notification(void *context, int32_t sender, const char *channel,
                             const char *payload)
{
    session *self = context;
    size_t place = wire_begin_message(&self->out, 'A');

    wire_put_integer(&self->out, sender, 4);
    put_pair(&self->out, channel, payload);
    wire_end_message(&self->out, place);
    self->owed_position = TENON_ALL_COMMITS;
}

static bool takes_notifications(const session *self)
{
    return self->served->bell >= 0 && !tenon_in_transaction(self->conn);
}

void news_report_notifications(session *self)
{
    tenon_status status = takes_notifications(self)
                              ? tenon_take_notifications(self->conn, put_notification, self)
                              : TENON_OK;

    if (status != TENON_OK) stream_fail(self, status, "%s", tenon_last_error(self->conn)->message);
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
