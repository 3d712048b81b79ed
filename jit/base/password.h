#ifndef JIT_BASE_PASSWORD_H
#define JIT_BASE_PASSWORD_H

#include "catalog/base/arena.h"

/*
 * The password's SCRAM-SHA-256 verifier with a new salt, in PostgreSQL's form; or NULL if the
 * system has no random bytes. It runs under the arena's guard.
 */
const char *password_verifier(arena *memory, const char *password);

bool password_is_verifier(const char *text);

#endif
