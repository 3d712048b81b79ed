#include "server/session/reply.h"

#include "catalog/base/source.h"
#include "server/session/news.h"

#include <stdio.h>
#include <tenon/culprit.h>
#include <tenon/session.h>

/* Drivers decode every field as UTF-8, and a message may quote a client's bytes that are not. */
static void put_field(wire_buffer *out, char code, const char *text)
{
    if (!text || !*text) return;
    wire_put_byte(out, code);
    for (size_t left = strlen(text); left;) {
        size_t valid = source_valid_prefix(text, left);

        wire_put(out, valid ? text : "?", valid ? valid : 1);
        text += valid ? valid : 1;
        left -= valid ? valid : 1;
    }
    wire_put_byte(out, '\0');
}

static size_t begin_report(wire_buffer *out, char type, const char *severity, const char *sqlstate,
                           const char *text)
{
    size_t place = wire_begin_message(out, type);

    put_field(out, 'S', severity);
    put_field(out, 'V', severity);
    put_field(out, 'C', sqlstate);
    put_field(out, 'M', *text ? text : " ");
    return place;
}

static void end_report(wire_buffer *out, size_t place)
{
    wire_put_byte(out, '\0');
    wire_end_message(out, place);
}

static void put_culprit(wire_buffer *out, const tenon_connection *conn)
{
    tenon_culprit culprit = tenon_culprit_of(conn);

    put_field(out, 's', culprit.schema);
    put_field(out, 't', culprit.table);
    put_field(out, 'c', culprit.column);
    put_field(out, 'd', culprit.type);
    put_field(out, 'n', culprit.constraint);
}

/* Drivers know by the name of PostgreSQL's function that they should prepare a statement again. */
static const char *routine_of(const tenon_error *error)
{
    static const char stale[] = "cached plan must not change";

    if (error->status == TENON_INVALID_SQL_STATEMENT_NAME) return "FetchPreparedStatement";
    return error->status == TENON_FEATURE_NOT_SUPPORTED &&
                   strncmp(error->message, stale, sizeof stale - 1) == 0
               ? "RevalidateCachedQuery"
               : NULL;
}

void reply_error(session *self, size_t position)
{
    const tenon_error *error = tenon_last_error(self->conn);
    wire_buffer *out = &self->out;
    size_t place = begin_report(out, 'E', "ERROR", error->sqlstate, error->message);
    char number[24];

    /* The detail of a mistake in SQL only draws its position, which clients do themselves. */
    if (!error->position) put_field(out, 'D', error->detail);
    put_field(out, 'H', error->hint);
    snprintf(number, sizeof number, "%zu", position);
    put_field(out, 'P', position ? number : NULL);
    put_field(out, 'W', *error->context ? error->context : self->error_context);
    *self->error_context = '\0';
    put_culprit(out, self->conn);
    put_field(out, 'R', routine_of(error));
    end_report(out, place);
}

void reply_fatal(session *self, tenon_status status, const char *text)
{
    end_report(&self->out,
               begin_report(&self->out, 'E', "FATAL", tenon_status_sqlstate(status), text));
}

void reply_notice(void *context, const tenon_notice *notice)
{
    wire_buffer *out = &((session *)context)->out;
    size_t place = begin_report(out, 'N', notice->severity, notice->sqlstate, notice->message);

    put_field(out, 'D', notice->detail);
    put_field(out, 'H', notice->hint);
    end_report(out, place);
}

void reply_warning(session *self, tenon_status status, const char *text)
{
    if (self->served->least_message_level > TENON_LEVEL_WARNING) return;
    end_report(&self->out,
               begin_report(&self->out, 'N', "WARNING", tenon_status_sqlstate(status), text));
}

void reply_ready(session *self)
{
    news_report_notifications(self);
    news_report_settings(self);
    size_t place = wire_begin_message(&self->out, 'Z');

    wire_put_byte(&self->out, !tenon_in_transaction(self->conn)      ? 'I'
                              : tenon_transaction_failed(self->conn) ? 'E'
                                                                     : 'T');
    wire_end_message(&self->out, place);
}
