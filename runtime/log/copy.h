/* Backups and salvage: copying a directory's checkpoint and log, each record checked on the way. */
#ifndef RUNTIME_LOG_COPY_H
#define RUNTIME_LOG_COPY_H

#include "runtime/log/folder.h"

/*
 * If `live`, the source has an owner, and the copy ends at its synced position. With a `report` it
 * is a salvage, which goes on from damage in the log.
 */
tenon_status copy_directory(const folder *source, bool live, const char *to,
                            tenon_salvage_report *report, tenon_error *error);

#endif
