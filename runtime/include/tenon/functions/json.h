/*
 * The functions of json and jsonb. all.h explains the rows. An untyped argument takes the first row
 * that has its name, so jsonb comes before json, and text before integers and arrays.
 */
#ifndef TENON_FUNCTIONS_JSON_H
#define TENON_FUNCTIONS_JSON_H

/* clang-format off */

/* The last rows are the compiler's own, for casts and for assignment to a subscript. */
#define TENON_JSON_FUNCTIONS(X) \
    X("->", tenon_jsonb_member, TYPE_JSONB | GIVES_NULL, TYPE_JSONB, TYPE_TEXT) \
    X("->", tenon_jsonb_element, TYPE_JSONB | GIVES_NULL, TYPE_JSONB, TYPE_INTEGER) \
    X("->>", tenon_jsonb_member_text, TYPE_TEXT | GIVES_NULL, TYPE_JSONB, TYPE_TEXT) \
    X("->>", tenon_jsonb_element_text, TYPE_TEXT | GIVES_NULL, TYPE_JSONB, TYPE_INTEGER) \
    X("#>", tenon_jsonb_path, TYPE_JSONB | GIVES_NULL, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("#>>", tenon_jsonb_path_text, TYPE_TEXT | GIVES_NULL, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("jsonb_typeof", tenon_jsonb_typeof, TYPE_TEXT, TYPE_JSONB) \
    X("jsonb_array_length", tenon_jsonb_array_length, TYPE_INTEGER, TYPE_JSONB) \
    X("jsonb_strip_nulls", tenon_jsonb_strip_nulls, TYPE_JSONB, TYPE_JSONB) \
    X("to_jsonb", tenon_jsonb_of, TYPE_JSONB | GIVES_NULL, TYPE_ANY) \
    X("jsonb_build_array", tenon_jsonb_build_array, TYPE_JSONB, TYPE_REST) \
    X("jsonb_build_object", tenon_jsonb_build_object, TYPE_JSONB, TYPE_REST) \
    X("variadic jsonb_build_array", tenon_jsonb_spread_array, TYPE_JSONB, TYPE_ANY_ARRAY) \
    X("variadic jsonb_build_object", tenon_jsonb_spread_object, TYPE_JSONB, TYPE_ANY_ARRAY) \
    X("variadic jsonb_extract_path", tenon_jsonb_path, \
      TYPE_JSONB | GIVES_NULL, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("variadic jsonb_extract_path_text", tenon_jsonb_path_text, \
      TYPE_TEXT | GIVES_NULL, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("jsonb_object", tenon_jsonb_object, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("jsonb_object", tenon_jsonb_object_of_two, \
      TYPE_JSONB, ARRAY_OF(TYPE_TEXT), ARRAY_OF(TYPE_TEXT)) \
    X("aggregate jsonb_agg", tenon_jsonb_agg, TYPE_JSONB, TYPE_ANY_ARRAY) \
    X("aggregate jsonb_object_agg", tenon_jsonb_object_agg, TYPE_JSONB, TYPE_ANY_ARRAY) \
    X("setof jsonb_array_elements", tenon_jsonb_elements, ARRAY_OF(TYPE_JSONB), TYPE_JSONB) \
    X("setof jsonb_array_elements_text", tenon_jsonb_elements_text, \
      ARRAY_OF(TYPE_TEXT), TYPE_JSONB) \
    X("setof jsonb_object_keys", tenon_jsonb_keys, ARRAY_OF(TYPE_TEXT), TYPE_JSONB) \
    X("setof jsonb_each", tenon_jsonb_each, ARRAY_OF(TYPE_RECORD), TYPE_JSONB) \
    X("setof jsonb_each_text", tenon_jsonb_each_text, ARRAY_OF(TYPE_RECORD), TYPE_JSONB) \
    X("jsonb_to_record", tenon_jsonb_to_record, TYPE_RECORD, TYPE_JSONB, TYPE_RECORD) \
    X("setof jsonb_to_recordset", tenon_jsonb_to_records, \
      ARRAY_OF(TYPE_RECORD), TYPE_JSONB, TYPE_RECORD) \
    X("jsonb_populate_record", tenon_jsonb_populate_record, \
      TYPE_RECORD | GIVES_NULL | TAKES_NULLS, TYPE_RECORD, TYPE_JSONB, TYPE_RECORD) \
    X("setof jsonb_populate_recordset", tenon_jsonb_populate_records, \
      ARRAY_OF(TYPE_RECORD) | GIVES_NULL | TAKES_NULLS, TYPE_RECORD, TYPE_JSONB, TYPE_RECORD) \
    X("->", tenon_json_member, TYPE_JSON | GIVES_NULL, TYPE_JSON, TYPE_TEXT) \
    X("->", tenon_json_element, TYPE_JSON | GIVES_NULL, TYPE_JSON, TYPE_INTEGER) \
    X("->>", tenon_json_member_text, TYPE_TEXT | GIVES_NULL, TYPE_JSON, TYPE_TEXT) \
    X("->>", tenon_json_element_text, TYPE_TEXT | GIVES_NULL, TYPE_JSON, TYPE_INTEGER) \
    X("#>", tenon_json_path, TYPE_JSON | GIVES_NULL, TYPE_JSON, ARRAY_OF(TYPE_TEXT)) \
    X("#>>", tenon_json_path_text, TYPE_TEXT | GIVES_NULL, TYPE_JSON, ARRAY_OF(TYPE_TEXT)) \
    X("json_typeof", tenon_json_typeof, TYPE_TEXT, TYPE_JSON) \
    X("json_array_length", tenon_json_array_length, TYPE_INTEGER, TYPE_JSON) \
    X("json_strip_nulls", tenon_json_strip_nulls, TYPE_JSON, TYPE_JSON) \
    X("to_json", tenon_json_of, TYPE_JSON | GIVES_NULL, TYPE_ANY) \
    X("json_build_array", tenon_json_build_array, TYPE_JSON, TYPE_REST) \
    X("json_build_object", tenon_json_build_object, TYPE_JSON, TYPE_REST) \
    X("variadic json_build_array", tenon_json_spread_array, TYPE_JSON, TYPE_ANY_ARRAY) \
    X("variadic json_build_object", tenon_json_spread_object, TYPE_JSON, TYPE_ANY_ARRAY) \
    X("variadic json_extract_path", tenon_json_path, \
      TYPE_JSON | GIVES_NULL, TYPE_JSON, ARRAY_OF(TYPE_TEXT)) \
    X("variadic json_extract_path_text", tenon_json_path_text, \
      TYPE_TEXT | GIVES_NULL, TYPE_JSON, ARRAY_OF(TYPE_TEXT)) \
    X("json_object", tenon_json_object, TYPE_JSON, ARRAY_OF(TYPE_TEXT)) \
    X("json_object", tenon_json_object_of_two, \
      TYPE_JSON, ARRAY_OF(TYPE_TEXT), ARRAY_OF(TYPE_TEXT)) \
    X("aggregate json_agg", tenon_json_agg, TYPE_JSON, TYPE_ANY_ARRAY) \
    X("aggregate json_object_agg", tenon_json_object_agg, TYPE_JSON, TYPE_ANY_ARRAY) \
    X("setof json_array_elements", tenon_json_elements, ARRAY_OF(TYPE_JSON), TYPE_JSON) \
    X("setof json_array_elements_text", tenon_json_elements_text, ARRAY_OF(TYPE_TEXT), TYPE_JSON) \
    X("setof json_object_keys", tenon_json_keys, ARRAY_OF(TYPE_TEXT), TYPE_JSON) \
    X("setof json_each", tenon_json_each, ARRAY_OF(TYPE_RECORD), TYPE_JSON) \
    X("setof json_each_text", tenon_json_each_text, ARRAY_OF(TYPE_RECORD), TYPE_JSON) \
    X("json_to_record", tenon_json_to_record, TYPE_RECORD, TYPE_JSON, TYPE_RECORD) \
    X("setof json_to_recordset", tenon_json_to_records, \
      ARRAY_OF(TYPE_RECORD), TYPE_JSON, TYPE_RECORD) \
    X("json_populate_record", tenon_json_populate_record, \
      TYPE_RECORD | GIVES_NULL | TAKES_NULLS, TYPE_RECORD, TYPE_JSON, TYPE_RECORD) \
    X("setof json_populate_recordset", tenon_json_populate_records, \
      ARRAY_OF(TYPE_RECORD) | GIVES_NULL | TAKES_NULLS, TYPE_RECORD, TYPE_JSON, TYPE_RECORD) \
    X("row_to_json", tenon_json_of_row, TYPE_JSON, TYPE_RECORD) \
    X("row_to_json", tenon_json_lines_of_row, TYPE_JSON, TYPE_RECORD, TYPE_BOOLEAN) \
    X("array_to_json", tenon_json_of_array, TYPE_JSON, TYPE_ANY_ARRAY) \
    X("array_to_json", tenon_json_lines_of_array, TYPE_JSON, TYPE_ANY_ARRAY, TYPE_BOOLEAN) \
    X("jsonb_pretty", tenon_jsonb_pretty, TYPE_TEXT, TYPE_JSONB) \
    X("@>", tenon_jsonb_contains, TYPE_BOOLEAN, TYPE_JSONB, TYPE_JSONB) \
    X("<@", tenon_jsonb_contained, TYPE_BOOLEAN, TYPE_JSONB, TYPE_JSONB) \
    X("?", tenon_jsonb_exists, TYPE_BOOLEAN, TYPE_JSONB, TYPE_TEXT) \
    X("?|", tenon_jsonb_exists_any, TYPE_BOOLEAN, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("?&", tenon_jsonb_exists_all, TYPE_BOOLEAN, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("jsonb_concat", tenon_jsonb_concat, TYPE_JSONB, TYPE_JSONB, TYPE_JSONB) \
    X("-", tenon_jsonb_delete_key, TYPE_JSONB, TYPE_JSONB, TYPE_TEXT) \
    X("-", tenon_jsonb_delete_element, TYPE_JSONB, TYPE_JSONB, TYPE_INTEGER) \
    X("-", tenon_jsonb_delete_keys, TYPE_JSONB, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("#-", tenon_jsonb_delete_path, TYPE_JSONB, TYPE_JSONB, ARRAY_OF(TYPE_TEXT)) \
    X("jsonb_set", tenon_jsonb_set, TYPE_JSONB, \
      TYPE_JSONB, ARRAY_OF(TYPE_TEXT), TYPE_JSONB, TYPE_BOOLEAN) \
    X("jsonb_set_lax", tenon_jsonb_set_lax, TYPE_JSONB | GIVES_NULL | TAKES_NULLS, \
      TYPE_JSONB, ARRAY_OF(TYPE_TEXT), TYPE_JSONB, TYPE_BOOLEAN, TYPE_TEXT) \
    X("jsonb_insert", tenon_jsonb_insert, TYPE_JSONB, \
      TYPE_JSONB, ARRAY_OF(TYPE_TEXT), TYPE_JSONB, TYPE_BOOLEAN) \
    X("jsonb as number", tenon_jsonb_number, TYPE_TEXT, TYPE_JSONB) \
    X("jsonb as boolean", tenon_jsonb_boolean, TYPE_BOOLEAN, TYPE_JSONB) \
    X("jsonb with part", tenon_jsonb_assign, TYPE_JSONB | TAKES_NULLS, \
      TYPE_JSONB, ARRAY_OF(TYPE_TEXT), TYPE_JSONB, TYPE_BOOLEAN)

/* clang-format on */

#endif
