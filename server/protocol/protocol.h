/* The conversation with one client. */
#ifndef SERVER_PROTOCOL_PROTOCOL_H
#define SERVER_PROTOCOL_PROTOCOL_H

#include "server/session/stream.h"
#include "server/statement/commands.h"

/* ---- conversation.c ---- */

/* Answers the messages of a client that has logged in, until it leaves or the session must end. */
void protocol_serve(session *self);

/* Rolls back, and frees all that the session took. */
void protocol_end(session *self);

/* ---- startup.c ---- */

/* Returns whether the client has logged in. It may have a connection even if not. */
bool protocol_start(session *self);

/* Gives the session its connection, or fails the session. */
bool protocol_connect(session *self);

/* ---- activity.c ---- */

extern const tenon_host protocol_host; /* which works only as the `host` of a session */

/* ---- settings.c ---- */

tenon_status protocol_set_facts(session *self);
tenon_status protocol_apply_parameter(session *self, const char *name, const char *value);

/* ---- execute.c: what all kinds of query share ---- */

tenon_status protocol_execute(session *self, statement *prepared, const tenon_value *arguments,
                              bool is_alone, row_sink *sink, completion *done);

/* Sends the connection's error, whose position counts from `offset` in `text`, if there is one. */
void protocol_report(session *self, tenon_status status, const char *text, size_t offset);

/* Commits an implicit transaction, and says that the session is ready for the next query. */
void protocol_finish(session *self);

tenon_status protocol_check_message(session *self, const wire_reader *body); /* was all read well */

/* Reads a list of formats, and checks that it suits `wanted` of `what`. */
wire_formats protocol_take_formats(wire_reader *body);
tenon_status protocol_check_formats(session *self, wire_formats formats, size_t wanted,
                                    const char *what);

/* ---- simple.c ---- */

void protocol_query(session *self, wire_reader *body);
bool protocol_has_several(tenon_text statements);

/* ---- extended.c ---- */

void protocol_extended(session *self, message *received);

/* ---- call.c ---- */

void protocol_call(session *self, wire_reader *body);

#endif
