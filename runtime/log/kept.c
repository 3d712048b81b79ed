#include "runtime/log/kept.h"

#include "runtime/log/reader.h"
#include "runtime/log/tail.h"

#define PERIOD_FILE "keep"
#define NEW_PERIOD_FILE "keep.new"

enum { US_PER_S = 1000000 };

static tenon_status read_period(const folder *home, int64_t *seconds, tenon_error *error)
{
    record_reader file;
    tenon_status status = reader_open_file(&file, home, PERIOD_FILE, KIND_PERIOD, error);

    *seconds = (int64_t)file.header.position;
    record_reader_close(&file);
    return status == TENON_UNDEFINED_FILE ? TENON_OK : status;
}

tenon_status kept_set_period(const folder *home, database_id id, int64_t seconds,
                             tenon_error *error)
{
    file_header header = {KIND_PERIOD, id, (uint64_t)seconds, 0};
    int64_t stored;

    if (!seconds || (read_period(home, &stored, error) == TENON_OK && stored == seconds))
        return TENON_OK;
    TENON_TRY(tail_write_empty_file(home, NEW_PERIOD_FILE, &header, error));
    TENON_TRY(folder_rename(home, NEW_PERIOD_FILE, PERIOD_FILE, error));
    return folder_sync(home, error);
}

void kept_add_checkpoint(const folder *home)
{
    record_reader present;
    tenon_error ignored;

    if (reader_open_checkpoint(&present, home, &ignored) == TENON_OK)
        platform_files->link(
            home->handle, FOLDER_CHECKPOINT,
            folder_numbered_name(FOLDER_KEPT_CHECKPOINT, present.header.position).text);
    record_reader_close(&present);
}

void kept_add_segment(const folder *home, uint64_t first)
{
    file_name name = folder_segment_name(first);
    tenon_error ignored;

    /* On a full disk, even another name may not fit. */
    if (folder_rename(home, name.text, folder_numbered_name(FOLDER_KEPT_SEGMENT, first).text,
                      &ignored) != TENON_OK)
        folder_discard(home, name.text);
}

/* ---- Expiry ---- */

/* `*time` gets when it was taken. That of another database counts as damaged. */
static tenon_status examine(const folder *home, const char *name, database_id id, int64_t *time,
                            tenon_error *error)
{
    record_reader file;
    record first;
    tenon_status status = reader_open_file(&file, home, name, KIND_CHECKPOINT, error);

    if (status == TENON_OK) status = reader_next_section(&file, &first, error);
    if (status == TENON_OK && !database_id_equal(file.header.id, id)) status = TENON_DATA_CORRUPTED;
    *time = file.time;
    record_reader_close(&file);
    return status;
}

/* Keeps the newest ones, back to the first that is older than the period. */
static tenon_status expire_checkpoints(const folder *home, database_id id, uint64_t *oldest,
                                       tenon_error *error)
{
    folder_listing kept;
    int64_t period_s, now = platform_wall_us();
    tenon_status status = TENON_OK;

    TENON_TRY(read_period(home, &period_s, error));
    TENON_TRY(folder_list_numbered(home, FOLDER_KEPT_CHECKPOINT, &kept, error));
    bool is_needed = period_s >= 0;

    for (size_t i = kept.segment_count; status == TENON_OK && i-- > 0;) {
        file_name name = folder_numbered_name(FOLDER_KEPT_CHECKPOINT, kept.segments[i]);
        int64_t time = 0;

        if (is_needed) status = examine(home, name.text, id, &time, error);
        if (!is_needed || status == TENON_DATA_CORRUPTED) {
            folder_discard(home, name.text);
            status = TENON_OK;
        } else {
            *oldest = kept.segments[i];
            is_needed = period_s && (now - time) / US_PER_S < period_s;
        }
    }
    platform_free(kept.segments);
    return status;
}

void kept_expire(const folder *home, database_id id, uint64_t first)
{
    uint64_t oldest = UINT64_MAX;
    folder_listing kept;
    tenon_error ignored;

    if (expire_checkpoints(home, id, &oldest, &ignored) != TENON_OK ||
        folder_list_numbered(home, FOLDER_KEPT_SEGMENT, &kept, &ignored) != TENON_OK)
        return;
    for (size_t i = 0; i < kept.segment_count; i++) {
        uint64_t last = (i + 1 < kept.segment_count ? kept.segments[i + 1] : first) - 1;

        if (last <= oldest)
            folder_discard(home, folder_numbered_name(FOLDER_KEPT_SEGMENT, kept.segments[i]).text);
    }
    platform_free(kept.segments);
}
