/* The copies of the heap's inline functions that code from TinyCC calls. */
#define TENON_EXPORT_INLINE
#include <tenon/heap.h>
