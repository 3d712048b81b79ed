/* The exported copies of value.h's inline functions, for compilers that do not inline. */
#define TENON_EXPORT_INLINE
#include <tenon/value.h>
