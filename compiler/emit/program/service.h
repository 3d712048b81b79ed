/* Routines that the engine needs for every schema. Each returns the name of a tenon_body. */
#ifndef COMPILER_EMIT_PROGRAM_SERVICE_H
#define COMPILER_EMIT_PROGRAM_SERVICE_H

#include "compiler/emit/unit/unit.h"

/* NULL where the schema needs none. */
const char *emit_service(unit *owner, compiler_service service);

const char *emit_load(unit *owner, const compiler_load_target *targets, size_t count);

#endif
