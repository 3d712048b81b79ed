/*
 * The rows of a dump already have whatever their triggers did, so loading them must not fire those
 * again. A file beside them says so.
 */
#ifndef JIT_IO_CSV_RESTORE_H
#define JIT_IO_CSV_RESTORE_H

#include "catalog/model/catalog.h"
#include "jit/io/base/drafts.h"

/* Adds that file to `folder`, if the schema has any trigger. */
bool restore_draft_mark(drafts *output, const char *folder, const catalog *model);
void restore_remove_mark(arena *memory, const char *folder);

bool restore_is_marked(arena *memory, const char *folder);

#endif
