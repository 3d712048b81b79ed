/* The border between the compiler's arenas and diagnostics, and the library's errors. */
#ifndef JIT_BASE_JOB_H
#define JIT_BASE_JOB_H

#include "catalog/base/diagnostics.h"
#include "jit/base/memory.h"

/* What messages call SQL that is in no file. */
#define JIT_SQL_PATH "<sql>"

/* Work for the compiler, in memory that ends with it. Any mistake in `found` makes it a failure. */
typedef tenon_status (*jit_job)(void *context, diagnostics *found, tenon_error *error);

/* Runs `job` under the guard of `memory`, or with NULL of an arena of its own. */
tenon_status jit_run_job(arena *memory, jit_job job, void *context, tenon_error *error,
                         char **report);

/* Sets a member of a tenon_error. It cuts between characters, and leaves out a final newline. */
#define JIT_SET_TEXT(member, text) jit_copy_text(member, sizeof(member), text)
void jit_copy_text(char *target, size_t capacity, const char *text);

#endif
