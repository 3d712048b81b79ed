/* The library's own copies of the inline functions, for code that TinyCC compiles. */
#define TENON_EXPORT_INLINE
#include <tenon/pipeline.h>
