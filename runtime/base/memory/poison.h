/* Telling AddressSanitizer which of the heap's bytes are in use. */
#ifndef RUNTIME_BASE_MEMORY_POISON_H
#define RUNTIME_BASE_MEMORY_POISON_H

#include "runtime/base/platform/platform.h"

/* UNCHECKED marks a function that follows the links in free memory. */
#ifdef PLATFORM_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#define UNCHECKED __attribute__((no_sanitize_address))
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define UNCHECKED
#endif

#endif
