#include "runtime/functions/json/writer.h"

#include "runtime/base/value/json/reader.h"

const json_spacing json_compact = {",", ":"};

static void add_to_text(value_output *out, const char *bytes, size_t size)
{
    value_append(&((json_writer *)out)->text, bytes, size);
}

void json_writer_start(json_writer *self, tenon_connection *conn, bool is_jsonb)
{
    self->out = (value_output){.divert = add_to_text};
    self->context = value_context_of(conn);
    self->is_jsonb = is_jsonb;
    self->text = (value_builder){.context = &self->context};
    self->depth = 0;
    self->may_be_too_deep = false;
    jsonb_builder_start(&self->tree, &self->context);
}

static tenon_status *status_of(json_writer *self)
{
    return self->is_jsonb ? &self->tree.status : &self->text.status;
}

void json_writer_fail(json_writer *self, tenon_status status, const char *message)
{
    if (*status_of(self) == TENON_OK)
        *status_of(self) = tenon_error_set(self->context.error, status, "%s", message);
}

tenon_status json_writer_finish(json_writer *self, tenon_value *result)
{
    if (self->is_jsonb) return jsonb_finish(&self->tree, &result->as.text);
    TENON_TRY(value_built(&self->text, &result->as.text));
    if (!self->may_be_too_deep) return TENON_OK;
    return json_check(result->as.text, false, self->context.error);
}

/* ---- Tokens ---- */

void json_write(json_writer *self, json_kind kind, tenon_text text)
{
    if (self->is_jsonb && kind == JSON_NUMBER) {
        jsonb_add_number(&self->tree, text);
    } else if (self->is_jsonb) {
        jsonb_add(&self->tree, kind, text);
    } else if (kind == JSON_STRING || kind == JSON_KEY) {
        json_put_string(&self->out, text);
    } else {
        if (kind != JSON_NUMBER) text = json_spelling(kind);
        value_append(&self->text, text.data, text.size);
        self->depth = self->depth + json_is_container(kind) - json_is_end(kind);
        self->may_be_too_deep |= self->depth > JSON_MAX_DEPTH;
    }
}

void json_write_mark(json_writer *self, json_kind kind)
{
    json_write(self, kind, (tenon_text){0});
}

void json_write_spacing(json_writer *self, const char *spacing)
{
    if (!self->is_jsonb) value_append(&self->text, spacing, strlen(spacing));
}

static void write_document(json_writer *self, tenon_type type, const tenon_value *value)
{
    tenon_text bytes = value->as.text;
    bool is_jsonb = type.kind == TENON_JSONB;

    if (self->is_jsonb) {
        (is_jsonb ? jsonb_add_value : jsonb_add_json)(&self->tree, bytes);
        return;
    }
    /* Each level of a json takes two brackets. */
    self->may_be_too_deep |=
        self->depth + (is_jsonb ? jsonb_height(bytes) : bytes.size / 2) > JSON_MAX_DEPTH;
    value_format(&self->out, type, value);
}

/* ---- SQL's scalars ---- */

/* ISO 8601 has a T before the time, and minutes in the zone's offset. */
static tenon_status spell_timestamp(const value_context *context, tenon_text *text)
{
    const char *end = text->data + text->size, *space = memchr(text->data, ' ', text->size);
    value_builder iso = {.context = context};

    if (!space) return TENON_OK;
    const char *era = memchr(space + 1, ' ', (size_t)(end - space - 1));
    if (!era) era = end;
    value_append(&iso, text->data, (size_t)(space - text->data));
    value_append(&iso, "T", 1);
    value_append(&iso, space + 1, (size_t)(era - space - 1));
    if (era[-3] == '+' || era[-3] == '-') value_append(&iso, ":00", 3);
    value_append(&iso, era, (size_t)(end - era));
    return value_built(&iso, text);
}

/* Gives the scalar's text, and returns its kind. NaN and the infinities are strings. */
static json_kind spell(json_writer *self, tenon_type type, const tenon_value *value,
                       tenon_text *text)
{
    tenon_status *status = status_of(self);
    tenon_family family = value_types[type.kind].family;

    if (type.kind == TENON_BOOLEAN) {
        *text = json_spelling(value->as.integer ? JSON_TRUE : JSON_FALSE);
        return value->as.integer ? JSON_TRUE : JSON_FALSE;
    }
    *text = value->as.text;
    if (type.kind == TENON_TEXT || type.kind == TENON_VARCHAR) return JSON_STRING;
    if (*status == TENON_OK) *status = value_print(&self->context, type, value, text);
    if (*status == TENON_OK && (type.kind == TENON_TIMESTAMP || type.kind == TENON_TIMESTAMPTZ))
        *status = spell_timestamp(&self->context, text);
    if (*status != TENON_OK) *text = TENON_STRING("0");
    return family <= TENON_FAMILY_FLOAT && value_is_digit(text->data[text->size - 1]) ? JSON_NUMBER
                                                                                      : JSON_STRING;
}

static bool is_document(tenon_kind kind)
{
    return kind == TENON_JSON || kind == TENON_JSONB;
}

void json_write_key(json_writer *self, tenon_type type, const tenon_value *value)
{
    tenon_text text;

    if (is_document(type.kind) || type.kind == TENON_RECORD || type.kind & TENON_ARRAY) {
        json_writer_fail(self, TENON_INVALID_PARAMETER_VALUE,
                         "a key must be a scalar, not an array, a row or JSON");
        return;
    }
    spell(self, type, value, &text);
    json_write(self, JSON_KEY, text);
}

/* ---- Arrays and rows. These recurse only as deep as the statement nests them. ---- */

void json_write_array(json_writer *self, tenon_text array, const json_spacing *spacing)
{
    value_array elements = value_array_open(array);

    json_write_mark(self, JSON_ARRAY);
    for (size_t at = 0; at < elements.count; at++) {
        tenon_value element = value_array_at(&elements, at);

        if (at) json_write_spacing(self, spacing->comma);
        json_write_value(self, elements.element, &element);
    }
    json_write_mark(self, JSON_END_ARRAY);
}

void json_write_row(json_writer *self, tenon_text record, const json_spacing *spacing)
{
    json_write_mark(self, JSON_OBJECT);
    for (value_field field; value_record_next(&record, &field);) {
        json_write(self, JSON_KEY, field.name);
        json_write_spacing(self, spacing->colon);
        json_write_value(self, field.type, &field.value);
        if (record.size) json_write_spacing(self, spacing->comma);
    }
    json_write_mark(self, JSON_END_OBJECT);
}

void json_write_value(json_writer *self, tenon_type type, const tenon_value *value)
{
    if (value->null) {
        json_write_mark(self, JSON_NULL);
    } else if (type.kind & TENON_ARRAY) {
        json_write_array(self, value->as.text, &json_compact);
    } else if (type.kind == TENON_RECORD) {
        json_write_row(self, value->as.text, &json_compact);
    } else if (is_document(type.kind)) {
        write_document(self, type, value);
    } else {
        tenon_text text;
        json_kind kind = spell(self, type, value, &text);

        json_write(self, kind, kind <= JSON_NUMBER ? text : (tenon_text){0});
    }
}
