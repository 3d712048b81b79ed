/* The routines that compilers expect of libc and libgcc, which a unit is not linked with. */
#include "jit/prelude/prelude.h"

#include <stdint.h>
#include <string.h>

__extension__ typedef __int128 int128;
__extension__ typedef unsigned __int128 uint128;

#define CONVERSION(name, from, to)                                                                 \
    static to name(from value)                                                                     \
    {                                                                                              \
        return (to)value;                                                                          \
    }

#define OPERATION(name, type, operator)                                                            \
    static type name(type a, type b)                                                               \
    {                                                                                              \
        return a operator b;                                                                       \
    }

CONVERSION(uint64_to_double, uint64_t, double)
CONVERSION(uint64_to_float, uint64_t, float)
CONVERSION(double_to_uint64, double, uint64_t)
CONVERSION(float_to_uint64, float, uint64_t)
CONVERSION(int128_to_double, int128, double)
CONVERSION(int128_to_float, int128, float)
CONVERSION(uint128_to_double, uint128, double)
CONVERSION(uint128_to_float, uint128, float)
CONVERSION(double_to_int128, double, int128)
CONVERSION(double_to_uint128, double, uint128)
OPERATION(divide, int128, /)
OPERATION(divide_unsigned, uint128, /)
OPERATION(modulo, int128, %)
OPERATION(modulo_unsigned, uint128, %)
OPERATION(multiply, uint128, *)

const jit_symbol jit_support_symbols[] = {
    {"memcpy", (const void *)memcpy},
    {"memmove", (const void *)memmove},
    {"memset", (const void *)memset},
    {"memcmp", (const void *)memcmp},
    {"bcmp", (const void *)memcmp},
    {"memchr", (const void *)memchr},
    {"strlen", (const void *)strlen},
    {"__floatundidf", (const void *)uint64_to_double},
    {"__floatundisf", (const void *)uint64_to_float},
    {"__fixunsdfdi", (const void *)double_to_uint64},
    {"__fixunssfdi", (const void *)float_to_uint64},
    {"__floattidf", (const void *)int128_to_double},
    {"__floattisf", (const void *)int128_to_float},
    {"__floatuntidf", (const void *)uint128_to_double},
    {"__floatuntisf", (const void *)uint128_to_float},
    {"__fixdfti", (const void *)double_to_int128},
    {"__fixunsdfti", (const void *)double_to_uint128},
    {"__divti3", (const void *)divide},
    {"__udivti3", (const void *)divide_unsigned},
    {"__modti3", (const void *)modulo},
    {"__umodti3", (const void *)modulo_unsigned},
    {"__multi3", (const void *)multiply},
    {NULL, NULL},
};
