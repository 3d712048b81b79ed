/* The functions that make JSON from SQL's values. Each spaces a json as PostgreSQL's does. */
#include "runtime/functions/json/writer.h"

static const json_spacing in_lines = {",\n ", ":"}, roomy = {", ", " : "};

static tenon_status convert(tenon_connection *conn, tenon_text record, bool is_jsonb,
                            tenon_value *result)
{
    json_writer out;
    value_field only;

    value_record_next(&record, &only);
    if ((result->null = only.value.null)) return TENON_OK;
    json_writer_start(&out, conn, is_jsonb);
    json_write_value(&out, only.type, &only.value);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(of, convert(conn, arguments->as.text, is_jsonb, result))

static tenon_status convert_composite(tenon_connection *conn, tenon_text composite, bool is_row,
                                      bool breaks_lines, tenon_value *result)
{
    json_writer out;

    json_writer_start(&out, conn, false);
    (is_row ? json_write_row : json_write_array)(&out, composite,
                                                 breaks_lines ? &in_lines : &json_compact);
    return json_writer_finish(&out, result);
}

tenon_status tenon_json_of_row(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    return convert_composite(conn, arguments->as.text, true, false, result);
}

tenon_status tenon_json_lines_of_row(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return convert_composite(conn, arguments->as.text, true, arguments[1].as.integer, result);
}

tenon_status tenon_json_of_array(tenon_connection *conn, const tenon_value *arguments,
                                 tenon_value *result)
{
    return convert_composite(conn, arguments->as.text, false, false, result);
}

tenon_status tenon_json_lines_of_array(tenon_connection *conn, const tenon_value *arguments,
                                       tenon_value *result)
{
    return convert_composite(conn, arguments->as.text, false, arguments[1].as.integer, result);
}

/* ---- Arrays ---- */

static tenon_status build_array(tenon_connection *conn, tenon_text elements, bool is_jsonb,
                                tenon_value *result)
{
    json_writer out;

    json_writer_start(&out, conn, is_jsonb);
    json_write_mark(&out, JSON_ARRAY);
    for (value_field element; value_record_next(&elements, &element);) {
        json_write_value(&out, element.type, &element.value);
        if (elements.size) json_write_spacing(&out, roomy.comma);
    }
    json_write_mark(&out, JSON_END_ARRAY);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(build_array, build_array(conn, arguments->as.text, is_jsonb, result))

static tenon_status spread_array(tenon_connection *conn, tenon_text elements, bool is_jsonb,
                                 tenon_value *result)
{
    json_writer out;

    json_writer_start(&out, conn, is_jsonb);
    json_write_array(&out, elements, &roomy);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(spread_array, spread_array(conn, arguments->as.text, is_jsonb, result))

/* An aggregate's argument that is an array comes in a record, as a field without a name. */
static value_field collected_at(const value_array *values, size_t at)
{
    value_field whole = {.type = values->element, .value = value_array_at(values, at)}, first;
    tenon_text record = whole.value.as.text;

    if (whole.type.kind != TENON_RECORD || whole.value.null) return whole;
    return value_record_next(&record, &first) && !first.name.size ? first : whole;
}

static tenon_status aggregate_array(tenon_connection *conn, tenon_text collected, bool is_jsonb,
                                    tenon_value *result)
{
    value_array values = value_array_open(collected);
    json_writer out;

    json_writer_start(&out, conn, is_jsonb);
    json_write_mark(&out, JSON_ARRAY);
    for (size_t at = 0; at < values.count; at++) {
        value_field element = collected_at(&values, at);
        bool starts_line = values.element.kind == TENON_RECORD && !element.value.null;

        if (at) json_write_spacing(&out, starts_line ? ", \n " : roomy.comma);
        json_write_value(&out, element.type, &element.value);
    }
    json_write_mark(&out, JSON_END_ARRAY);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(agg, aggregate_array(conn, arguments->as.text, is_jsonb, result))

/* ---- Objects ---- */

/* PostgreSQL's functions differ in what they raise for a null key. */
static void write_member(json_writer *out, size_t index, const value_field *key,
                         const value_field *value, tenon_status if_null)
{
    if (key->value.null) {
        json_writer_fail(out, if_null, "the key of a JSON object cannot be null");
        return;
    }
    if (index) json_write_spacing(out, roomy.comma);
    json_write_key(out, key->type, &key->value);
    json_write_spacing(out, roomy.colon);
    json_write_value(out, value->type, &value->value);
}

static tenon_status build_object(tenon_connection *conn, tenon_text pairs, bool is_jsonb,
                                 tenon_value *result)
{
    json_writer out;
    value_field key, value;

    json_writer_start(&out, conn, is_jsonb);
    json_write_mark(&out, JSON_OBJECT);
    for (size_t index = 0; value_record_next(&pairs, &key); index++) {
        if (!value_record_next(&pairs, &value))
            return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                               "the arguments must be pairs of a key and a value");
        write_member(&out, index, &key, &value, TENON_INVALID_PARAMETER_VALUE);
    }
    json_write_mark(&out, JSON_END_OBJECT);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(build_object, build_object(conn, arguments->as.text, is_jsonb, result))

static tenon_status aggregate_object(tenon_connection *conn, tenon_text collected, bool is_jsonb,
                                     tenon_value *result)
{
    value_array pairs = value_array_open(collected);
    json_writer out;
    value_field key, value;

    json_writer_start(&out, conn, is_jsonb);
    json_write_mark(&out, JSON_OBJECT);
    json_write_spacing(&out, " ");
    for (size_t index = 0; index < pairs.count; index++) {
        tenon_text pair = value_array_at(&pairs, index).as.text;

        value_record_next(&pair, &key);
        value_record_next(&pair, &value);
        write_member(&out, index, &key, &value, TENON_INVALID_PARAMETER_VALUE);
    }
    json_write_spacing(&out, " ");
    json_write_mark(&out, JSON_END_OBJECT);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(object_agg, aggregate_object(conn, arguments->as.text, is_jsonb, result))

/* Where an object's keys and values are, and how PostgreSQL's function refuses bad ones. */
typedef struct array_form {
    bool alternate; /* in one array, and not in two */
    tenon_status if_unpaired, if_null;
} array_form;

static const array_form one_array = {true, TENON_ARRAY_SUBSCRIPT_ERROR,
                                     TENON_NULL_VALUE_NOT_ALLOWED},
                        two_arrays = {false, TENON_ARRAY_SUBSCRIPT_ERROR,
                                      TENON_NULL_VALUE_NOT_ALLOWED},
                        variadic = {true, TENON_INVALID_PARAMETER_VALUE,
                                    TENON_INVALID_PARAMETER_VALUE};

static tenon_status object_of_arrays(tenon_connection *conn, const tenon_value *arguments,
                                     const array_form *form, bool is_jsonb, tenon_value *result)
{
    value_array keys = value_array_open(arguments->as.text);
    value_array values = form->alternate ? keys : value_array_open(arguments[1].as.text);
    json_writer out;

    if (form->alternate ? keys.count % 2 : keys.count != values.count)
        return tenon_raise(conn, form->if_unpaired, "there must be as many values as keys");
    json_writer_start(&out, conn, is_jsonb);
    json_write_mark(&out, JSON_OBJECT);
    for (size_t at = 0; at < keys.count; at += 1 + (size_t)form->alternate) {
        value_field key = {.type = keys.element, .value = value_array_at(&keys, at)};
        value_field value = {.type = values.element,
                             .value = value_array_at(&values, at + form->alternate)};

        write_member(&out, at, &key, &value, form->if_null);
    }
    json_write_mark(&out, JSON_END_OBJECT);
    return json_writer_finish(&out, result);
}

JSON_FUNCTION_PAIR(object, object_of_arrays(conn, arguments, &one_array, is_jsonb, result))
JSON_FUNCTION_PAIR(object_of_two, object_of_arrays(conn, arguments, &two_arrays, is_jsonb, result))
JSON_FUNCTION_PAIR(spread_object, object_of_arrays(conn, arguments, &variadic, is_jsonb, result))
