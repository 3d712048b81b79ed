/*
 * The programs and the plug-in that are installed in lib/tenon: finding them, and starting a
 * program. This is part of libtenon-jit and libtenon-nats, and not of libtenon, which needs none of
 * them.
 */
#ifndef RUNTIME_PACKAGE_HELPER_H
#define RUNTIME_PACKAGE_HELPER_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>
#include <tenon.h>

enum { HELPER_STREAMS = 3 };

bool helper_locate(const char *name, char path[PATH_MAX]);

/*
 * Moves a descriptor above the standard streams, which a host may have closed, so that it can be
 * handed to a program. It passes -1 on, and gives that with errno after a failure.
 */
int helper_stream(int descriptor);
int helper_memory_stream(void); /* an empty file in memory, likewise */

/* The first argument is the program's path. Returns an errno. */
int helper_spawn(char *const *arguments, const int streams[HELPER_STREAMS], pid_t *process);
tenon_status helper_failure(const char *path, int number, tenon_error *error); /* of that errno */

/* The first line that it wrote to a memory stream. */
void helper_complaint(int stream, char *text, size_t capacity);

#endif
