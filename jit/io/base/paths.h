/* Paths, and the names of tables' files. */
#ifndef JIT_IO_BASE_PATHS_H
#define JIT_IO_BASE_PATHS_H

#include "catalog/base/arena.h"

const char *path_extension(const char *path); /* with its dot; empty if it has none */
const char *path_join(arena *memory, const char *folder, const char *name);

/* The same for reading. If no file has just that name, it takes one that has it in another case. */
const char *path_find(arena *memory, const char *folder, const char *name);

/* Makes the folders above `path`. One that cannot be made shows when `path` cannot be written. */
void path_make_folders(arena *memory, const char *path);

/*
 * The name of a table's file, without the extension. `/`, `\`, `%`, a control character and a
 * leading dot become %XX.
 */
const char *path_stem(arena *memory, const char *table);

#endif
