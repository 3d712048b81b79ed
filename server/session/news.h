/* What a client is told without asking: the values of some settings, and notifications. */
#ifndef SERVER_SESSION_NEWS_H
#define SERVER_SESSION_NEWS_H

#include "server/session/session.h"

/* Sends ParameterStatus for each reported setting that differs from what the client was told. */
void news_report_settings(session *self);

/* Outside a transaction, sends those that have arrived. It may fail the session. */
void news_report_notifications(session *self);

/* Sends notifications as they come, until the client has sent something. False if it is lost. */
bool news_await_input(session *self);

#endif
