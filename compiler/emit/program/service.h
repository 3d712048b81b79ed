/* Routines that the engine needs for every schema. */
#ifndef COMPILER_EMIT_PROGRAM_SERVICE_H
#define COMPILER_EMIT_PROGRAM_SERVICE_H

#include "compiler/emit/unit/unit.h"

/* Each returns the name of a tenon_body. The first gives NULL where the schema needs none. */
const char *emit_service(unit *owner, const plan_service *service);
const char *emit_load(unit *owner, const compiler_load_target *targets, size_t count,
                      const plan_pipeline *pipeline);

/* fill.c and verify.c write the code of tenon_program.fill_views and tenon_program.verify. */
void emit_fill_views(emitter *e, const plan_service *service);
void emit_verify(emitter *e, const plan_service *service);

#endif
