/*
 * libpg_query, libtcc, LLVM and libedit end the process when an allocation fails. So before each
 * use of one, its adapter checks that the system would grant more than that use can take.
 */
#ifndef CATALOG_BASE_HEADROOM_H
#define CATALOG_BASE_HEADROOM_H

#include <stdbool.h>
#include <stddef.h>

/*
 * Whether the process could get `bytes` more memory now. It touches no page, and reserves nothing:
 * another thread may take the memory before the caller does.
 */
bool headroom_available(size_t bytes);

#endif
