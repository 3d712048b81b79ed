/* Backups, restores and salvage: copying a checkpoint and the log after it, each record checked. */
#ifndef RUNTIME_LOG_COPY_H
#define RUNTIME_LOG_COPY_H

#include "runtime/log/folder.h"

typedef enum copy_purpose {
    COPY_BACKUP,
    COPY_RESTORE, /* of the commits up to `time` */
    COPY_SALVAGE, /* which goes on from damage, and fills `report` */
} copy_purpose;

typedef struct copy_request {
    copy_purpose purpose;
    const folder *source;
    bool live; /* the source has an owner, so the copy ends by its synced position */
    const char *to;
    int64_t time;
    tenon_salvage_report report; /* any copy gives its `kept_position` */
} copy_request;

tenon_status copy_directory(copy_request *request, tenon_error *error);

#endif
