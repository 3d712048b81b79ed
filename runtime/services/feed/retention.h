/* Which log the cursors keep, and which cursors have lost theirs. */
#ifndef RUNTIME_SERVICES_FEED_RETENTION_H
#define RUNTIME_SERVICES_FEED_RETENTION_H

#include "runtime/services/feed/cursor.h"

typedef enum cursor_loss {
    LOSS_NONE,
    LOSS_LIMIT,
    LOSS_MIGRATION,
    LOSS_OTHER_DATABASE,
    LOSS_DAMAGE,
} cursor_loss;

/* Of a reader of the log of `id` that has come to `position`. */
cursor_loss retention_loss(const file_header *checkpoint, const folder_listing *listing,
                           database_id id, uint64_t position);
const char *retention_reason(cursor_loss loss);

/* Lowers `*through`, the position up to which the checkpoint needs no log, to what cursors allow.
 */
tenon_status retention_bound(const folder *home, const folder_listing *listing, uint64_t *through,
                             tenon_error *error);

/* While the log opens, or with its `checkpoint_mutex`:
 * commits record their details if any cursor asks for them. */
struct redo_log;
void retention_heed_cursors(struct redo_log *log);

#endif
