/* The declarations that code needs, and so whether code for one version serves another. */
#ifndef JIT_SCHEMA_NEEDS_H
#define JIT_SCHEMA_NEEDS_H

#include "jit/schema/version.h"

/*
 * A schema in which to compile the text. Unless the version's whole one has been composed, it has
 * only what the text may need. It runs under the guard of `memory`.
 */
const jit_schema *needs_schema(arena *memory, const jit_version *version, const sql_text *source);

enum { NEEDS_VERDICTS = 4 };

/* Threads may share it. All but the first three members start as zero. */
typedef struct jit_needs {
    const jit_version *version; /* that the code was compiled for */
    const sql_text *source;     /* its SQL, or the name of its procedure */
    bool writes;
    _Atomic uint64_t mark;
    _Atomic uint64_t verdicts[NEEDS_VERDICTS]; /* twice a version's number, plus 1 if it serves */
} jit_needs;

/* It may say no where the code would serve, and never says yes where it would not. */
bool needs_compare(jit_needs *self, const jit_version *version);

static inline bool needs_are_met(jit_needs *self, const jit_version *version)
{
    return version == self->version || needs_compare(self, version);
}

#endif
