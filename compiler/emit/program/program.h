/* The whole program: its descriptors, and the files that applications compile. */
#ifndef COMPILER_EMIT_PROGRAM_PROGRAM_H
#define COMPILER_EMIT_PROGRAM_PROGRAM_H

#include "compiler/emit/c/output.h"
#include "compiler/emit/unit/unit.h"

/*
 * Defines the tenon_program `name`. `services` has the plan of each compiler_service. If it is
 * NULL, no routine has a body.
 */
void emit_program(unit *owner, const char *name, const plan_service *const *services);

/* A hash of all that the layout of the stores and their indexes depends on. */
uint64_t program_fingerprint(arena *memory, const plan_schema *plan);

compiler_files program_files(unit *owner, const plan_service *const *services);

#endif
