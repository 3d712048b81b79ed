/* The application's memory limit. Only a database that has one calls these. */
#ifndef RUNTIME_MVCC_VERSION_QUOTA_H
#define RUNTIME_MVCC_VERSION_QUOTA_H

#include "runtime/mvcc/state/database.h"

enum { QUOTA_LEAST_BYTES = 8 << 20, QUOTA_DELETION_BYTES = 1024 };

bool quota_has_room(const tenon_db *db, size_t bytes); /* they would not make it full */
void quota_note_deletion(connection *self);
tenon_status quota_check_commit(connection *self);
void quota_end_transaction(connection *self, size_t writes); /* in place of garbage_collect */

#endif
