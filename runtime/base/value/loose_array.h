/*
 * A *loose* array is the value of a variable that a loop changes element by element. It has room to
 * grow, and is changed in place, so only that variable may have it. Its bounds and single elements
 * can be read as usual. For any other use it is *settled* first, and then never changes again.
 */
#ifndef RUNTIME_BASE_VALUE_LOOSE_ARRAY_H
#define RUNTIME_BASE_VALUE_LOOSE_ARRAY_H

#include "runtime/base/value/composite.h"

/* Whether value_loose_put should serve for the elements of `source`, from `subscript` on. */
bool value_loose_suits(tenon_text array, int64_t subscript, tenon_text source);

/* Sets one element, with nulls in any gap before it. It first makes `*array` loose, if need be. */
tenon_status value_loose_put(const value_context *context, tenon_text *array, int64_t subscript,
                             const tenon_value *element);

/* Gives any array's ordinary bytes, which start where `array` does. */
tenon_status value_loose_settle(const value_context *context, tenon_text array, tenon_text *result);

/* Of one that is loose. `index` counts from 0, and past the end the element is null. */
tenon_value value_loose_at(tenon_text array, size_t index);

#endif
