#include "runtime/base/bytes/checksum.h"

#include "runtime/base/bytes/bytes.h"

#include <pthread.h>

#define REFLECTED_POLYNOMIAL 0x82f63b78U

/* The remainder of each byte when 0 to 7 zero bytes follow it. */
static uint32_t remainders[8][256];

static void fill_remainders(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;

        for (int zeros = 0; zeros < 8; zeros++) {
            for (int bit = 0; bit < 8; bit++)
                remainder = remainder >> 1 ^ (remainder & 1 ? REFLECTED_POLYNOMIAL : 0);
            remainders[zeros][byte] = remainder;
        }
    }
}

uint32_t checksum_portable(uint32_t seed, const void *data, size_t size)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const uint8_t *at = data;
    uint32_t sum = ~seed;

    pthread_once(&once, fill_remainders);
    for (; size >= 8; size -= 8, at += 8) {
        uint64_t word = bytes_load64(at) ^ sum;

        sum = 0;
        for (int i = 0; i < 8; i++) sum ^= remainders[7 - i][word >> 8 * i & 0xff];
    }
    for (; size; size--) sum = sum >> 8 ^ remainders[0][(sum ^ *at++) & 0xff];
    return ~sum;
}

#if defined(__x86_64__)
__attribute__((target("sse4.2"))) static uint32_t by_instruction(uint32_t seed, const uint8_t *at,
                                                                 size_t size)
{
    uint64_t sum = ~seed;

    for (; size >= 8; size -= 8, at += 8) sum = __builtin_ia32_crc32di(sum, bytes_load64(at));
    for (; size; size--) sum = __builtin_ia32_crc32qi((uint32_t)sum, *at++);
    return ~(uint32_t)sum;
}
#endif

uint32_t checksum(uint32_t seed, const void *data, size_t size)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("sse4.2")) return by_instruction(seed, data, size);
#endif
    return checksum_portable(seed, data, size);
}
