/* Reading users' files: DSL files and SQL scripts. */
#ifndef CATALOG_BASE_SOURCE_H
#define CATALOG_BASE_SOURCE_H

#include "catalog/base/diagnostics.h"

enum { SOURCE_MAX_BYTES = 1 << 30 };

/*
 * Both give NUL-terminated UTF-8 with "\n" line ends, from UTF-8 or UTF-16 with or without a byte
 * order mark and with any line ends. A file that cannot be read is reported at `wanted_at`, a NUL
 * or a bad encoding at its own place, and the result is then NULL. Run them under the arena's
 * guard.
 */
const source_file *source_read(arena *memory, const char *path, position wanted_at,
                               diagnostics *found);
const source_file *source_decode(arena *memory, const char *path, const char *bytes, size_t size,
                                 diagnostics *found);

/* The path of what a file calls `name`, at the place `from`. */
const char *source_path_from(arena *memory, position from, const char *name);

/* The size of the longest prefix of `text` that is UTF-8 without a NUL. */
size_t source_valid_prefix(const char *text, size_t size);
bool source_check_sql(const sql_text *sql, diagnostics *found); /* reports what follows that */

/* Writes a code point below 2^31, as UTF-8 extended to six bytes, and returns their number. */
size_t source_encode(unsigned long code, char bytes[6]);

#endif
