/* format(), whose specifiers are %[position$][-][width]type. A width may be * or *position$. */
#include "runtime/base/value/composite.h"
#include "runtime/functions/text/text.h"

typedef struct formatter {
    tenon_connection *conn;
    const value_context *context;
    const char *at, *end;
    value_field *arguments;
    size_t count, next;
} formatter;

typedef struct specifier {
    int64_t position, width_position; /* 0 stands for the next argument */
    int64_t width;                    /* below 0, the padding follows the text */
    bool width_is_argument, pads_right;
    char type;
} specifier;

static tenon_status refuse(const formatter *self, const char *why)
{
    tenon_raise(self->conn, TENON_INVALID_PARAMETER_VALUE, "%s", why);
    return TENON_INVALID_PARAMETER_VALUE;
}

static tenon_status too_large(const formatter *self)
{
    return tenon_raise(self->conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, "number is out of range");
}

static bool takes(formatter *self, char wanted)
{
    if (self->at == self->end || *self->at != wanted) return false;
    self->at++;
    return true;
}

/* Gives -1 if there are no digits. */
static tenon_status read_number(formatter *self, int64_t *number)
{
    for (*number = -1; self->at < self->end && value_is_digit(*self->at); self->at++) {
        *number = (*number < 0 ? 0 : *number * 10) + (*self->at - '0');
        if (*number > INT32_MAX) return too_large(self);
    }
    return TENON_OK;
}

static tenon_status read_position(formatter *self, int64_t *position)
{
    const char *start = self->at;

    TENON_TRY(read_number(self, position));
    if (*position >= 0 && takes(self, '$'))
        return *position
                   ? TENON_OK
                   : refuse(self, "format specifies argument 0, but arguments are numbered from 1");
    self->at = start;
    *position = 0;
    return TENON_OK;
}

static tenon_status read_specifier(formatter *self, specifier *read)
{
    TENON_TRY(read_position(self, &read->position));
    while (takes(self, '-')) read->pads_right = true;
    read->width_is_argument = takes(self, '*');
    if (read->width_is_argument)
        TENON_TRY(read_position(self, &read->width_position));
    else
        TENON_TRY(read_number(self, &read->width));
    if (read->width < 0) read->width = 0;
    if (self->at == self->end) return refuse(self, "unterminated format() type specifier");
    read->type = *self->at++;
    if (strchr("sIL", read->type)) return TENON_OK;
    return tenon_raise(self->conn, TENON_INVALID_PARAMETER_VALUE,
                       "unrecognized format() type specifier \"%.*s\": for a single %%, write %%%%",
                       (int)value_character_size(read->type), self->at - 1);
}

static tenon_status take_argument(formatter *self, int64_t position, tenon_value *text)
{
    if (position) self->next = (size_t)position - 1;
    if (self->next >= self->count) return refuse(self, "too few arguments for format()");
    const value_field *field = &self->arguments[self->next++];

    *text = (tenon_value){.null = field->value.null, .as.text = TENON_STRING("")};
    if (text->null) return TENON_OK;
    if (field->type.kind == TENON_CHAR && field->type.precision)
        return tenon_text_pad_char(self->conn, field->value.as.text, field->type.precision,
                                   &text->as.text);
    return value_print(self->context, field->type, &field->value, &text->as.text);
}

static tenon_status take_width(formatter *self, specifier *read)
{
    tenon_value text, width;

    TENON_TRY(take_argument(self, read->width_position, &text));
    if (text.null) return TENON_OK;
    TENON_TRY(value_read(self->context, (tenon_type){.kind = TENON_INTEGER}, text.as.text, &width));
    if (width.as.integer == INT32_MIN) return too_large(self);
    read->pads_right |= width.as.integer < 0;
    read->width = width.as.integer < 0 ? -width.as.integer : width.as.integer;
    return TENON_OK;
}

static tenon_status quote(const formatter *self, char type, tenon_value *text)
{
    value_builder quoted = {.context = self->context};

    if (type == 's') return TENON_OK;
    if (type == 'I' && text->null)
        return tenon_raise(self->conn, TENON_NULL_VALUE_NOT_ALLOWED,
                           "null values cannot be formatted as an SQL identifier");
    if (type == 'I')
        text_put_name(&quoted, text->as.text);
    else
        text_put_literal(&quoted, *text);
    return value_built(&quoted, &text->as.text);
}

static void put_spaces(value_builder *out, int64_t count)
{
    char *room = count > 0 ? value_extend(out, (size_t)count) : NULL;

    if (room) memset(room, ' ', (size_t)count);
}

static tenon_status put_specified(formatter *self, value_builder *out)
{
    specifier read = {0};
    tenon_value text;

    TENON_TRY(read_specifier(self, &read));
    if (read.width_is_argument) TENON_TRY(take_width(self, &read));
    TENON_TRY(take_argument(self, read.position, &text));
    TENON_TRY(quote(self, read.type, &text));
    int64_t padding = read.width ? read.width - tenon_text_length(text.as.text) : 0;

    if (!read.pads_right) put_spaces(out, padding);
    value_append(out, text.as.text.data, text.as.text.size);
    if (read.pads_right) put_spaces(out, padding);
    return out->status;
}

static tenon_status run(formatter *self, tenon_value pattern, tenon_value *result)
{
    value_builder out = {.context = self->context};

    *result = (tenon_value){.null = pattern.null, .as.text = TENON_STRING("")};
    if (pattern.null || !pattern.as.text.size) return TENON_OK;
    self->at = pattern.as.text.data;
    self->end = self->at + pattern.as.text.size;
    while (self->at < self->end) {
        const char *sign = memchr(self->at, '%', (size_t)(self->end - self->at));

        value_append(&out, self->at, (size_t)((sign ? sign : self->end) - self->at));
        if (!sign) break;
        self->at = sign + 1;
        if (takes(self, '%'))
            text_print(&out, "%");
        else
            TENON_TRY(put_specified(self, &out));
    }
    return value_built(&out, &result->as.text);
}

tenon_status tenon_text_format(tenon_connection *conn, const tenon_value *arguments,
                               tenon_value *result)
{
    value_context context = value_context_of(conn);
    tenon_text rest = arguments[1].as.text;
    formatter self = {.conn = conn, .context = &context, .count = value_record_count(rest)};

    TENON_TRY(value_take(&context, self.count * sizeof *self.arguments, &self.arguments));
    for (size_t i = 0; i < self.count; i++) value_record_next(&rest, &self.arguments[i]);
    return run(&self, arguments[0], result);
}

/* ---- With `variadic`, the arguments are an array's elements ---- */

static tenon_status spread(formatter *self, tenon_value given)
{
    value_array array = value_array_open(given.null ? TENON_STRING("") : given.as.text);

    self->count = array.count;
    TENON_TRY(value_take(self->context, self->count * sizeof *self->arguments, &self->arguments));
    for (size_t i = 0; i < self->count; i++)
        self->arguments[i] =
            (value_field){.type = array.element, .value = value_array_at(&array, i)};
    return TENON_OK;
}

tenon_status tenon_text_format_array(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    value_context context = value_context_of(conn);
    formatter self = {.conn = conn, .context = &context};

    TENON_TRY(spread(&self, arguments[1]));
    return run(&self, arguments[0], result);
}

tenon_status tenon_text_join_array(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};
    formatter self = {.conn = conn, .context = &context};
    tenon_text separator = TENON_STRING("");

    TENON_TRY(spread(&self, arguments[1]));
    while (self.next < self.count) {
        tenon_value piece;

        TENON_TRY(take_argument(&self, 0, &piece));
        if (piece.null) continue;
        value_append(&out, separator.data, separator.size);
        value_append(&out, piece.as.text.data, piece.as.text.size);
        separator = arguments[0].as.text;
    }
    return value_built(&out, &result->as.text);
}

tenon_status tenon_text_concat_array(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    return tenon_text_join_array(conn, (tenon_value[]){{.as.text = TENON_STRING("")}, *arguments},
                                 result);
}
