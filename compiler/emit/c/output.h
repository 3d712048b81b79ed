/* What other parts of Tenon rely on in the text that the emitter writes. */
#ifndef COMPILER_EMIT_C_OUTPUT_H
#define COMPILER_EMIT_C_OUTPUT_H

#include <stdbool.h>

/* It starts both files of every release, and so tells them from the user's own. */
#define COMPILER_SIGNATURE "Written by `tenon compile`"

/* Ahead of time: NAME.c and NAME.h. */
typedef struct compiler_files {
    const char *source, *header;
    bool needs_extra; /* it calls libtenon-extra */
} compiler_files;

/*
 * The schema's own C follows this mark, in the library of its functions and at the end of a unit
 * that can inline it. It needs the system's headers. A unit that is cut off at the mark calls the
 * library instead.
 */
#define COMPILER_OWN_C_MARK "\n#define TENON_OWN_C\n"

#endif
