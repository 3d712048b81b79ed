/* The messages that several parts of the server send. Each only adds to the session's output. */
#ifndef SERVER_SESSION_REPLY_H
#define SERVER_SESSION_REPLY_H

#include "server/session/session.h"

/* `position` is in characters from 1, or 0. */
void reply_error(session *self, size_t position);

void reply_fatal(session *self, tenon_status status, const char *text);
tenon_notice_handler reply_notice; /* its context is the session */
void reply_warning(session *self, tenon_status status, const char *text);

void reply_ready(session *self);

#endif
