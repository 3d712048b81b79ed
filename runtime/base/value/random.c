/* Random values. They come from the system, except for the fractions after `setseed`. */
#include "runtime/base/value/value.h"

#include "runtime/base/platform/platform.h"

#include <tenon/functions/session.h>

TENON_SESSION_FUNCTIONS(TENON_DECLARE_FUNCTION)

/* Each asks the system, since bytes kept for later would be used twice after a fork. */
static tenon_status draw(tenon_connection *conn, void *bytes, size_t size)
{
    if (platform_random(bytes, size)) return TENON_OK;
    return tenon_raise(conn, TENON_IO_ERROR, "the system gives no random bytes");
}

/* ---- Blackman and Vigna's xoroshiro128**, seeded by SplitMix64, which PostgreSQL uses too ---- */

static uint64_t rotate(uint64_t bits, int count)
{
    return bits << count | bits >> (64 - count);
}

static uint64_t next_seeded(uint64_t state[2])
{
    uint64_t first = state[0], both = state[0] ^ state[1];

    state[0] = rotate(first, 24) ^ both ^ both << 16;
    state[1] = rotate(both, 37);
    return rotate(first * 5, 7) * 9;
}

tenon_status tenon_set_seed(tenon_connection *conn, const tenon_value *arguments,
                            tenon_value *result)
{
    double seed = arguments->as.real;

    if (!(seed >= -1 && seed <= 1))
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE, "a seed must be from -1 to 1");
    uint64_t counter = (uint64_t)(int64_t)(seed * (0x1p52 - 1));

    for (size_t i = 0; i < 2; i++) {
        uint64_t bits = counter += UINT64_C(0x9E3779B97F4A7C15);

        bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
        bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
        conn->random_state[i] = bits ^ bits >> 31;
    }
    result->as.text = TENON_STRING("");
    return TENON_OK;
}

tenon_status tenon_random_fraction(tenon_connection *conn, double *result)
{
    uint64_t bits = 0;

    if (conn->random_state[0] | conn->random_state[1])
        bits = next_seeded(conn->random_state);
    else
        TENON_TRY(draw(conn, &bits, sizeof bits));
    *result = (double)(bits >> 12) * 0x1p-52;
    return TENON_OK;
}

tenon_status tenon_random_uuid(tenon_connection *conn, tenon_uuid *result)
{
    TENON_TRY(draw(conn, result->bytes, sizeof result->bytes));
    result->bytes[6] = (result->bytes[6] & 0x0F) | 0x40; /* version 4 */
    result->bytes[8] = (result->bytes[8] & 0x3F) | 0x80; /* the variant of RFC 9562 */
    return TENON_OK;
}
