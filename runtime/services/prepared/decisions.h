/* A coordinator's log. One thread uses it at a time, and `error` is never NULL. */
#ifndef RUNTIME_SERVICES_PREPARED_DECISIONS_H
#define RUNTIME_SERVICES_PREPARED_DECISIONS_H

#include "runtime/log/reader.h"

typedef struct decision_log {
    folder home;
    database_id id;
    uint64_t life; /* counts the times that it has been opened */
    record_writer out;
} decision_log;

/* Gives what was last stored. Whatever it returns, decisions_close follows. */
tenon_status decisions_open(decision_log *self, const char *path, byte_buffer *stored,
                            tenon_error *error);

/* Replaces what is stored, atomically and durably. After a failure, it can only be closed. */
tenon_status decisions_store(decision_log *self, const byte_buffer *state, tenon_error *error);

void decisions_close(decision_log *self);

#endif
