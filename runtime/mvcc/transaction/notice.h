/*
 * Notices wait until their statement ends, so that those of an attempt which starts again can be
 * dropped unseen.
 */
#ifndef RUNTIME_MVCC_TRANSACTION_NOTICE_H
#define RUNTIME_MVCC_TRANSACTION_NOTICE_H

#include "runtime/mvcc/state/database.h"

/* Drops those of that step and of later ones. */
TENON_COLD void notices_abandon(connection *self, uint64_t step_serial);
TENON_COLD void notices_end_statement(connection *self, tenon_status status);

#endif
