/* The verifier's code, which evaluates the constraints and the views' queries anew. */
#ifndef COMPILER_EMIT_PROGRAM_VERIFY_H
#define COMPILER_EMIT_PROGRAM_VERIFY_H

#include "compiler/emit/unit/unit.h"

/* Writes the code of tenon_program.verify into `e`. */
void emit_verify(emitter *e);

#endif
