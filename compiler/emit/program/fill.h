/* Computing a view's store from nothing, a row at a time, as a database opens. */
#ifndef COMPILER_EMIT_PROGRAM_FILL_H
#define COMPILER_EMIT_PROGRAM_FILL_H

#include "compiler/emit/unit/unit.h"

/* Writes the code of tenon_program.fill_views into `e`, whose `arguments` are a tenon_fill. */
void emit_fill_views(emitter *e);

#endif
