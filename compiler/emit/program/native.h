/*
 * The schema's own C, around generated code.
 *
 * Generated code calls each function through an adapter, which converts between SQL's values and
 * C's. The user's text and the adapters come last, so that no macro of theirs reaches generated
 * code, and the names that they declare are kept out of the generator's hands. Their external
 * symbols are renamed, so that any number of copies can be linked into one process.
 */
#ifndef COMPILER_EMIT_PROGRAM_NATIVE_H
#define COMPILER_EMIT_PROGRAM_NATIVE_H

#include "compiler/emit/unit/unit.h"

/* What an ahead-of-time file has before its #include lines, and its code with the C around it. */
const char *native_features(const catalog *model);
const char *native_program(const unit *owner, const char *code);

/* Ends a unit for the JIT, as compiler.h describes it. It exports `routine`, unless that is NULL.
 */
const char *native_unit(unit *owner, const char *routine);
const char *native_library(arena *memory, const catalog *model);

#endif
