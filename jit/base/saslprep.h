#ifndef JIT_BASE_SASLPREP_H
#define JIT_BASE_SASLPREP_H

#include "catalog/base/arena.h"

/* A password as RFC 4013 prepares it. As in PostgreSQL, one that it refuses is left as it is. */
const char *saslprep(arena *memory, const char *password);

#endif
