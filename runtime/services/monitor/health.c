#include "runtime/log/state.h"

#include <tenon_monitor.h>

void tenon_get_health(tenon_db *db, tenon_health *health)
{
    redo_log *log = db->log;

    *health = (tenon_health){.memory_used_bytes = heap_used(db->storage.memory),
                             .memory_peak_bytes = heap_peak(db->storage.memory),
                             .memory_held_bytes = heap_footprint(db->storage.memory),
                             .memory_limit_bytes = db->storage.memory_limit};
    if (!log) return;
    platform_lock(&log->mutex);
    health->durable_position = log_durable(log);
    health->log_position = log_appended(log);
    health->checkpoint_position = log->latest_checkpoint.position;
    health->log_bytes = log->grown;
    health->checkpoint_bytes = log->latest_checkpoint.size;
    health->checkpoint_time = log->latest_checkpoint.time;
    health->log_failure =
        log->refusal == TENON_OK && log->is_short ? TENON_DISK_FULL : log->refusal;
    platform_unlock(&log->mutex);
}
