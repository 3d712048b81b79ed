#include "runtime/services/feed/retention.h"

#include "runtime/log/state.h"

#include <tenon_feed.h>

cursor_loss retention_loss(const file_header *checkpoint, const folder_listing *listing,
                           database_id id, uint64_t position)
{
    if (!database_id_equal(id, checkpoint->id)) return LOSS_OTHER_DATABASE;
    if (position < checkpoint->schema_position) return LOSS_MIGRATION;
    return listing->segment_count && listing->segments[0] <= position + 1 ? LOSS_NONE : LOSS_LIMIT;
}

const char *retention_reason(cursor_loss loss)
{
    static const char *const reasons[] = {
        [LOSS_LIMIT] = "it fell behind by more than its limit, and its log was dropped",
        [LOSS_MIGRATION] = "the schema has changed",
        [LOSS_OTHER_DATABASE] = "it belongs to another database",
        [LOSS_DAMAGE] = "its file is damaged",
    };

    return reasons[loss];
}

/* The segments that have records after `position`, and none after `through`. */
static uint64_t bytes_between(const folder *home, const folder_listing *listing, uint64_t position,
                              uint64_t through)
{
    uint64_t sum = 0;

    for (size_t i = 0; i + 1 < listing->segment_count; i++) {
        uint64_t last = listing->segments[i + 1] - 1, size = 0;
        tenon_error ignored;
        folder_file file;

        if (last <= position || last > through) continue;
        file_name name = folder_segment_name(listing->segments[i]);
        if (file_open(&file, home, name.text, FILE_READ, &ignored) == TENON_OK)
            file_size(&file, &size, &ignored);
        file_close(&file);
        sum += size;
    }
    return sum;
}

typedef void cursor_visitor(void *context, const tenon_feed_info *info);

static tenon_status survey_one(const folder *home, const folder_listing *listing,
                               const file_header *checkpoint, tenon_feed_info *info,
                               tenon_error *error)
{
    feed_cursor cursor;
    tenon_status status = cursor_peek(&cursor, home, info->name, error);

    if (status != TENON_OK && status != TENON_DATA_CORRUPTED) return status;
    info->position = cursor.position;
    info->limit_bytes = cursor.limit_bytes;
    info->wants_details = cursor.wants_details;
    info->lost = retention_reason(
        status == TENON_OK ? retention_loss(checkpoint, listing, cursor.id, cursor.position)
                           : LOSS_DAMAGE);
    if (!info->lost)
        info->kept_bytes = bytes_between(home, listing, cursor.position, checkpoint->position);
    return TENON_OK;
}

static tenon_status survey(const folder *home, const folder_listing *listing, cursor_visitor *visit,
                           void *context, tenon_error *error)
{
    byte_buffer names = {0};
    file_header checkpoint;
    tenon_status status = cursor_list(home, &names, error);

    if (status == TENON_OK && (names.size || !listing->has_checkpoint))
        status = cursor_read_checkpoint(home, &checkpoint, error);
    for (size_t at = 0; status == TENON_OK && at < names.size; at += sizeof(cursor_name)) {
        tenon_feed_info info = {.name = (const char *)names.data + at};

        status = survey_one(home, listing, &checkpoint, &info, error);
        if (status == TENON_OK) visit(context, &info);
        if (status == TENON_UNDEFINED_OBJECT) status = TENON_OK; /* it has just been dropped */
    }
    bytes_free(&names);
    return status;
}

static void lower_bound(void *context, const tenon_feed_info *info)
{
    uint64_t *bound = context;

    if (!info->lost && info->kept_bytes <= info->limit_bytes && info->position < *bound)
        *bound = info->position;
}

tenon_status retention_bound(const folder *home, const folder_listing *listing, uint64_t *through,
                             tenon_error *error)
{
    return survey(home, listing, lower_bound, through, error);
}

tenon_status tenon_feed_list(const char *path, cursor_visitor *visit, void *context,
                             tenon_error *error)
{
    folder_listing listing = {0};
    tenon_error own;
    folder home;

    if (!visit)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "tenon_feed_list needs a function to call");
    tenon_status status = folder_open(&home, path, false, &own);
    if (status == TENON_OK) status = folder_list(&home, &listing, &own);
    if (status == TENON_OK) status = survey(&home, &listing, visit, context, &own);
    platform_free(listing.segments);
    folder_close(&home);
    return error_hand_over(status, &own, error);
}

static void note_wish(void *context, const tenon_feed_info *info)
{
    *(bool *)context |= info->wants_details && !info->lost;
}

/* If the cursors cannot be read, one of them may be asking. */
void retention_heed_cursors(redo_log *log)
{
    bool is_wanted = false;
    folder_listing listing;
    tenon_error ignored;

    if (folder_list(&log->home, &listing, &ignored) != TENON_OK) return;
    if (survey(&log->home, &listing, note_wish, &is_wanted, &ignored) == TENON_OK || is_wanted)
        atomic_store_explicit(&log->has_details, is_wanted, memory_order_relaxed);
    platform_free(listing.segments);
}
