/*
 * Functions of arrays and records; see all.h. SQL cannot call a name with a space in it. The
 * compiler types those calls by rules of its own, in compiler/functions/composite/.
 */
#ifndef TENON_FUNCTIONS_ARRAY_H
#define TENON_FUNCTIONS_ARRAY_H

/* clang-format off */
#define TENON_ARRAY_FUNCTIONS(X) \
    X("cardinality", tenon_array_cardinality, TYPE_INTEGER | READS_LOOSE, TYPE_ANY_ARRAY) \
    X("array_ndims", tenon_array_dimensions, TYPE_INTEGER | GIVES_NULL, TYPE_ANY_ARRAY) \
    X("array_dims", tenon_array_bounds, TYPE_TEXT | GIVES_NULL, TYPE_ANY_ARRAY) \
    X("array_length", tenon_array_length, TYPE_INTEGER | GIVES_NULL | READS_LOOSE, TYPE_ANY_ARRAY, TYPE_INTEGER) \
    X("array_lower", tenon_array_lower, TYPE_INTEGER | GIVES_NULL | READS_LOOSE, TYPE_ANY_ARRAY, TYPE_INTEGER) \
    X("array_upper", tenon_array_upper, TYPE_INTEGER | GIVES_NULL | READS_LOOSE, TYPE_ANY_ARRAY, TYPE_INTEGER) \
    X("array element", tenon_array_element, TYPE_ANY_ELEMENT | GIVES_NULL | READS_LOOSE, TYPE_REST) \
    X("array slice", tenon_array_slice, TYPE_ANY_ARRAY, TYPE_REST) \
    X("trim_array", tenon_array_trim, TYPE_ANY_ARRAY, TYPE_ANY_ARRAY, TYPE_INTEGER) \
    X("array with element", tenon_array_with_element, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array with slice", tenon_array_with_slice, TYPE_ANY_ARRAY | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array concatenation", tenon_array_concatenate, TYPE_ANY_ARRAY | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array suffixed", tenon_array_append, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array prefixed", tenon_array_prepend, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array settled", tenon_array_settle, TYPE_ANY_ARRAY, TYPE_REST) \
    X("array set element", tenon_array_set_element, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array extended", tenon_array_extend, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array extended or null", tenon_array_extend, TYPE_ANY_ARRAY | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array filled", tenon_array_fill, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array filled from", tenon_array_fill_from, TYPE_ANY_ARRAY | TAKES_NULLS, TYPE_REST) \
    X("array without", tenon_array_remove, TYPE_ANY_ARRAY | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array replaced", tenon_array_replace, TYPE_ANY_ARRAY | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array position", tenon_array_position, TYPE_INTEGER | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array position from", tenon_array_position_from, TYPE_INTEGER | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array positions", tenon_array_positions, ARRAY_OF(TYPE_INTEGER) | TAKES_NULLS | GIVES_NULL, TYPE_REST) \
    X("array contains", tenon_array_contains, TYPE_BOOLEAN, TYPE_REST) \
    X("array is within", tenon_array_is_within, TYPE_BOOLEAN, TYPE_REST) \
    X("array overlaps", tenon_array_overlaps, TYPE_BOOLEAN, TYPE_REST) \
    X("array_to_string", tenon_array_join, TYPE_TEXT, TYPE_ANY_ARRAY, TYPE_TEXT) \
    X("array_to_string", tenon_array_join_with_nulls, TYPE_TEXT | TAKES_NULLS | GIVES_NULL, TYPE_ANY_ARRAY, TYPE_TEXT, TYPE_TEXT) \
    X("string_to_array", tenon_array_split, ARRAY_OF(TYPE_TEXT) | TAKES_NULLS | GIVES_NULL, TYPE_TEXT, TYPE_TEXT) \
    X("string_to_array", tenon_array_split_with_nulls, ARRAY_OF(TYPE_TEXT) | TAKES_NULLS | GIVES_NULL, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("setof string_to_table", tenon_array_split, ARRAY_OF(TYPE_TEXT) | TAKES_NULLS | GIVES_NULL, TYPE_TEXT, TYPE_TEXT) \
    X("setof string_to_table", tenon_array_split_with_nulls, ARRAY_OF(TYPE_TEXT) | TAKES_NULLS | GIVES_NULL, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("setof generate_subscripts", tenon_array_subscripts, ARRAY_OF(TYPE_INTEGER), TYPE_ANY_ARRAY, TYPE_INTEGER) \
    X("setof generate_subscripts", tenon_array_subscripts_in_order, ARRAY_OF(TYPE_INTEGER), TYPE_ANY_ARRAY, TYPE_INTEGER, TYPE_BOOLEAN) \
    X("setof series of steps", tenon_array_of_series, TYPE_ANY_ARRAY, TYPE_REST) \
    X("record field", tenon_record_field, TYPE_ANY_ELEMENT | GIVES_NULL, TYPE_REST) \
    X("record field of text", tenon_record_text_field, TYPE_TEXT | GIVES_NULL, TYPE_TEXT, TYPE_BIGINT, TYPE_BIGINT) \
    X("record null test", tenon_record_null_test, TYPE_BOOLEAN | TAKES_NULLS, TYPE_REST)
/* clang-format on */

#endif
