/* CRC-32C. `seed` is 0, or the checksum of the bytes before. */
#ifndef RUNTIME_BASE_BYTES_CHECKSUM_H
#define RUNTIME_BASE_BYTES_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

uint32_t checksum(uint32_t seed, const void *data, size_t size);

/* The same without the processor's instruction, which `checksum` uses where there is one. */
uint32_t checksum_portable(uint32_t seed, const void *data, size_t size);

#endif
