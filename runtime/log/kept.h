/*
 * The *kept* files are earlier checkpoints and the log since, which only restores and salvage read.
 * A database is whole without them, so failing to keep or to drop one is no error.
 */
#ifndef RUNTIME_LOG_KEPT_H
#define RUNTIME_LOG_KEPT_H

#include "runtime/log/record.h"

/* Stores tenon_options.keep_log_seconds, unless it is 0. */
tenon_status kept_set_period(const folder *home, database_id id, int64_t seconds,
                             tenon_error *error);

/* Keeps the present checkpoint, which is about to be replaced. */
void kept_add_checkpoint(const folder *home);

/* Takes the segment out of the log. */
void kept_add_segment(const folder *home, uint64_t first);

/* Drops what the stored period does not need. The log's first segment starts at `first`. */
void kept_expire(const folder *home, database_id id, uint64_t first);

#endif
