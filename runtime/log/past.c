#include "runtime/log/past.h"

tenon_status past_refuse_time(const folder *home, int64_t earliest, tenon_error *error)
{
    char text[TENON_FORMAT_SIZE] = "its first commit under this release";

    if (earliest)
        tenon_value_format((tenon_type){.kind = TENON_TIMESTAMPTZ},
                           &(tenon_value){.as.integer = earliest}, text, sizeof text);
    tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "\"%s\" goes back only as far as %s", home->path, text);
    return error_hint(error, "restore from an earlier backup; to go back further in future, "
                             "set --keep-log (keep_log_seconds)");
}

/* It reads all of one that is early enough. */
static tenon_status examine(const folder *home, int64_t time, past_base *base, tenon_error *error)
{
    record_reader file;
    record found = {.type = RECORD_NONE};
    tenon_status status = reader_open_file(&file, home, base->name.text, KIND_CHECKPOINT, error);

    while (status == TENON_OK && found.type != RECORD_END && file.time <= time)
        status = reader_next_section(&file, &found, error);
    base->header = file.header;
    base->time = file.time;
    record_reader_close(&file);
    return status;
}

static tenon_status choose(const folder *home, const folder_listing *kept, int64_t time,
                           past_base *base, tenon_error *error)
{
    int64_t earliest = 0;

    for (size_t i = kept->segment_count + 1; i-- > 0;) {
        base->name = i == kept->segment_count
                         ? (file_name){FOLDER_CHECKPOINT}
                         : folder_numbered_name(FOLDER_KEPT_CHECKPOINT, kept->segments[i]);
        tenon_status status = examine(home, time, base, error);

        if (status == TENON_OK && base->time <= time) return status;
        if (status == TENON_OK)
            earliest = base->time;
        else if (status != TENON_DATA_CORRUPTED && status != TENON_UNDEFINED_FILE)
            return status;
        else if (!base->damage.status)
            base->damage = *error;
    }
    if (!base->damage.status) return past_refuse_time(home, earliest, error);
    return (*error = base->damage).status;
}

tenon_status past_find_base(const folder *home, int64_t time, past_base *base, tenon_error *error)
{
    folder_listing kept;

    *base = (past_base){0};
    TENON_TRY(folder_list_numbered(home, FOLDER_KEPT_CHECKPOINT, &kept, error));
    tenon_status status = kept.has_checkpoint || kept.segment_count
                              ? choose(home, &kept, time, base, error)
                              : reader_refuse_empty(home, error);

    platform_free(kept.segments);
    return status;
}
