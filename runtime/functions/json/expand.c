/* Turning JSON into rows. A set of them is returned as an array. */
#include "runtime/functions/json/writer.h"

/* The conversion of each item of a container to one element of the result. */
typedef struct expansion {
    tenon_connection *conn;
    value_context context;
    tenon_status (*convert)(const struct expansion *self, const json_items *items,
                            tenon_value *element);
    tenon_type type; /* of what `convert` gives */
    bool as_text;
    /* For records: the fields with their defaults, and room for a record's values. */
    value_field *defaults, *fields;
    json_document *members;
    size_t field_count;
} expansion;

static tenon_status expand(const expansion *self, json_document container, json_kind kind,
                           tenon_value *result)
{
    TENON_TRY(json_expect(self->conn, container, kind));
    value_array shape = {.element = self->type, .lower = 1, .count = json_count(container)};
    json_items items = json_items_of(container);
    tenon_value *elements = NULL;

    TENON_TRY(value_take(&self->context, shape.count * sizeof *elements, &elements));
    for (tenon_value *element = elements; json_items_next(&items); element++) {
        *element = (tenon_value){.null = false};
        TENON_TRY(self->convert(self, &items, element));
    }
    return value_new_array(&self->context, &shape, elements, &result->as.text);
}

/* ---- Elements, keys and members ---- */

static tenon_kind kind_of_item(bool is_jsonb, bool as_text)
{
    return as_text ? TENON_TEXT : is_jsonb ? TENON_JSONB : TENON_JSON;
}

static tenon_status give_item(const expansion *self, const json_items *items, tenon_value *element)
{
    element->as.text = items->item.bytes;
    return self->as_text ? json_as_text(self->conn, items->item, element) : TENON_OK;
}

static tenon_status give_key(const expansion *self, const json_items *items, tenon_value *element)
{
    return json_items_key(self->conn, items, &element->as.text);
}

static tenon_status give_member(const expansion *self, const json_items *items,
                                tenon_value *element)
{
    value_field pair[] = {
        {TENON_STRING("key"), .type.kind = TENON_TEXT},
        {TENON_STRING("value"), .type.kind = kind_of_item(items->item.is_jsonb, self->as_text)}};

    TENON_TRY(give_key(self, items, &pair[0].value));
    TENON_TRY(give_item(self, items, &pair[1].value));
    return value_new_record(&self->context, pair, 2, &element->as.text);
}

static tenon_status elements(tenon_connection *conn, json_document array, bool as_text,
                             tenon_value *result)
{
    expansion self = {conn, value_context_of(conn), give_item,
                      .type.kind = kind_of_item(array.is_jsonb, as_text), .as_text = as_text};

    if (as_text) TENON_TRY(json_check_escapes(conn, array));
    return expand(&self, array, JSON_ARRAY, result);
}

static tenon_status keys(tenon_connection *conn, json_document object, tenon_value *result)
{
    expansion self = {conn, value_context_of(conn), give_key, .type.kind = TENON_TEXT};

    TENON_TRY(json_check_escapes(conn, object));
    return expand(&self, object, JSON_OBJECT, result);
}

static tenon_status members(tenon_connection *conn, json_document object, bool as_text,
                            tenon_value *result)
{
    expansion self = {conn, value_context_of(conn), give_member, .type.kind = TENON_RECORD,
                      .as_text = as_text};

    TENON_TRY(json_check_escapes(conn, object));
    return expand(&self, object, JSON_OBJECT, result);
}

JSON_FUNCTION_PAIR(elements, elements(conn, json_document_of(arguments, is_jsonb), false, result))
JSON_FUNCTION_PAIR(elements_text,
                   elements(conn, json_document_of(arguments, is_jsonb), true, result))
JSON_FUNCTION_PAIR(keys, keys(conn, json_document_of(arguments, is_jsonb), result))
JSON_FUNCTION_PAIR(each, members(conn, json_document_of(arguments, is_jsonb), false, result))
JSON_FUNCTION_PAIR(each_text, members(conn, json_document_of(arguments, is_jsonb), true, result))

/* ---- Values of SQL's types ---- */

/* As in PostgreSQL, a json's string that becomes a field gets the usual escapes. */
static tenon_status escape_again(tenon_connection *conn, json_document string, tenon_value *value)
{
    json_writer out;

    TENON_TRY(json_as_text(conn, string, value));
    json_writer_start(&out, conn, false);
    json_write(&out, JSON_STRING, value->as.text);
    return json_writer_finish(&out, value);
}

/* A string is read without its quotes, unless the type is one of JSON's own. */
static tenon_status to_scalar(const expansion *self, json_document item, tenon_type type,
                              tenon_value *value)
{
    tenon_value text = {.as.text = item.bytes};

    *value = text;
    if ((value->null = json_kind_of(item) == JSON_NULL)) return TENON_OK;
    if (type.kind == TENON_JSON && !item.is_jsonb && json_kind_of(item) == JSON_STRING)
        return escape_again(self->conn, item, value);
    if (type.kind == kind_of_item(item.is_jsonb, false)) return TENON_OK;
    if (type.kind == TENON_JSON)
        return value_print(&self->context, (tenon_type){.kind = TENON_JSONB}, &text,
                           &value->as.text);
    if (type.kind != TENON_JSONB) TENON_TRY(json_as_text(self->conn, item, &text));
    return value_read(&self->context, type, text.as.text, value);
}

static tenon_status give_element(const expansion *self, const json_items *items,
                                 tenon_value *element)
{
    if (items->taken == 1 && json_kind_of(items->item) == JSON_ARRAY)
        return tenon_raise(self->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "arrays of more than one dimension are not supported");
    return to_scalar(self, items->item, self->type, element);
}

static tenon_status to_field(const expansion *self, json_document item, value_field *field)
{
    json_kind kind = json_kind_of(item);
    expansion array = {self->conn, self->context, give_element, .type = field->type};

    if (!(field->type.kind & TENON_ARRAY) || kind <= JSON_STRING)
        return to_scalar(self, item, field->type, &field->value);
    if (kind != JSON_ARRAY)
        return tenon_raise(self->conn, TENON_INVALID_TEXT_REPRESENTATION,
                           "expected a JSON array for \"%.*s\", not a JSON %s",
                           (int)field->name.size, field->name.data, json_kind_name(kind));
    array.type.kind &= ~(unsigned)TENON_ARRAY;
    field->value.null = false;
    return expand(&array, item, JSON_ARRAY, &field->value);
}

/* ---- Records ---- */

/* Finds each field's member. One that is absent gets no `data`. */
static tenon_status find_members(const expansion *self, json_document object)
{
    json_items items = json_items_of(object);
    tenon_text key;

    for (size_t at = 0; at < self->field_count; at++) {
        size_t index = object.is_jsonb ? jsonb_find(&items.container, self->defaults[at].name) : 0;

        self->members[at] = (json_document){.is_jsonb = object.is_jsonb};
        if (index < items.container.count)
            self->members[at].bytes = jsonb_item(&items.container, index);
    }
    while (!object.is_jsonb && json_items_next(&items)) {
        TENON_TRY(json_items_key(self->conn, &items, &key));
        for (size_t at = 0; at < self->field_count; at++)
            if (tenon_text_equal(key, self->defaults[at].name)) self->members[at] = items.item;
    }
    return TENON_OK;
}

static tenon_status give_record(const expansion *self, const json_items *items,
                                tenon_value *element)
{
    TENON_TRY(json_expect(self->conn, items->item, JSON_OBJECT));
    TENON_TRY(find_members(self, items->item));
    for (size_t at = 0; at < self->field_count; at++) {
        self->fields[at] = self->defaults[at];
        if (self->members[at].bytes.data)
            TENON_TRY(to_field(self, self->members[at], &self->fields[at]));
    }
    return value_new_record(&self->context, self->fields, self->field_count, &element->as.text);
}

/* `base` is a record with the names, the types and the values for keys that are absent. */
static tenon_status records(tenon_connection *conn, json_document value, tenon_text base,
                            bool is_set, tenon_value *result)
{
    expansion self = {conn, value_context_of(conn), give_record, .type.kind = TENON_RECORD,
                      .field_count = value_record_count(base)};

    TENON_TRY(json_check_escapes(conn, value));
    TENON_TRY(value_take(&self.context, 2 * self.field_count * sizeof *self.fields, &self.fields));
    TENON_TRY(value_take(&self.context, self.field_count * sizeof *self.members, &self.members));
    self.defaults = self.fields + self.field_count;
    for (size_t at = 0; at < self.field_count; at++) value_record_next(&base, &self.defaults[at]);
    if (is_set) return expand(&self, value, JSON_ARRAY, result);
    return give_record(&self, &(json_items){.item = value}, result);
}

JSON_FUNCTION_PAIR(to_record, records(conn, json_document_of(arguments, is_jsonb),
                                      arguments[1].as.text, false, result))
JSON_FUNCTION_PAIR(to_records, records(conn, json_document_of(arguments, is_jsonb),
                                       arguments[1].as.text, true, result))

/* The last argument is a record of nulls, which takes the place of a first one that is null. */
static tenon_status populate(tenon_connection *conn, const tenon_value *arguments, bool is_jsonb,
                             bool is_set, tenon_value *result)
{
    if (arguments[1].null) {
        *result = is_set ? (tenon_value){.null = true} : arguments[0];
        return TENON_OK;
    }
    return records(conn, json_document_of(&arguments[1], is_jsonb),
                   arguments[arguments[0].null ? 2 : 0].as.text, is_set, result);
}

JSON_FUNCTION_PAIR(populate_record, populate(conn, arguments, is_jsonb, false, result))
JSON_FUNCTION_PAIR(populate_records, populate(conn, arguments, is_jsonb, true, result))
