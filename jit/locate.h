/* Finding the files that are installed with the JIT. */
#ifndef JIT_LOCATE_H
#define JIT_LOCATE_H

#include <limits.h>
#include <stdbool.h>

bool jit_locate(const char *name, char path[PATH_MAX]);

#endif
