/*
 * The binary forms of arrays and records. The engine gives and takes both as text, so each member
 * passes through its own text on the way.
 *
 *     an array:  dimensions │ has nulls │ element's OID │ count │ first subscript │ elements…
 *     a record:  count │ for each field, its OID and its value
 */
#include "server/values/binary.h"

#include <inttypes.h>

static tenon_type element_of(tenon_type array)
{
    array.kind &= ~(unsigned)TENON_ARRAY;
    return array;
}

/*
 * Takes one member from text that the engine has printed, and the `,` or closer after it. A null is
 * spelt `null_word`, and has no `data`.
 */
static tenon_status take_member(const wire_context *context, wire_reader *in, char closer,
                                const char *null_word, tenon_text *member)
{
    size_t size = 0;

    if (*in->at != '"') {
        while (in->at[size] != ',' && in->at[size] != closer) size++;
        *member = wire_take(in, size + 1);
        member->size = size;
        if (size == strlen(null_word) && !memcmp(member->data, null_word, size))
            member->data = NULL;
        return TENON_OK;
    }
    size_t end = 1;

    while (in->at[end] != '"' || in->at[end + 1] == '"')
        end += in->at[end] == '\\' || in->at[end] == '"' ? 2 : 1;
    char *plain = pool_take(context->memory, end);

    if (!plain) return binary_no_memory(context);
    for (size_t at = 1; at < end; at++) {
        at += in->at[at] == '\\' || in->at[at] == '"';
        plain[size++] = in->at[at];
    }
    wire_take(in, end + 2);
    *member = (tenon_text){plain, size};
    return TENON_OK;
}

static tenon_status write_member(const wire_context *context, wire_buffer *out, tenon_type type,
                                 tenon_text text)
{
    tenon_value value = {0};

    TENON_TRY(wire_read(context, FORMAT_TEXT, type, text, &value));
    return binary_write_field(context, out, type, &value);
}

/* ---- Arrays ---- */

/* Takes what comes before the first element: `{`, or `[0:2]={` if the subscripts are unusual. */
static int64_t take_first_subscript(wire_reader *in)
{
    tenon_value first = {.as.integer = 1};

    if (*in->at == '[') {
        const char *colon = memchr(in->at, ':', in->left);

        tenon_value_parse((tenon_type){.kind = TENON_INTEGER},
                          (tenon_text){in->at + 1, (size_t)(colon - in->at - 1)}, NULL, &first,
                          NULL);
    }
    while (*wire_take(in, 1).data != '{') continue;
    return first.as.integer;
}

/* Its text is numbers between spaces. */
static tenon_status write_vector(const wire_context *context, wire_buffer *out, tenon_type element,
                                 tenon_text text)
{
    int64_t count = text.size > 0;

    for (size_t at = 0; at < text.size; at++) count += text.data[at] == ' ';
    wire_put_integer(out, 1, 4);
    wire_put_integer(out, false, 4);
    wire_put_integer(out, wire_oid(context->conn, element), 4);
    wire_put_integer(out, count, 4);
    wire_put_integer(out, 0, 4);
    for (size_t at = 0, end = 0; at < text.size; at = ++end) {
        while (end < text.size && text.data[end] != ' ') end++;
        TENON_TRY(write_member(context, out, element, (tenon_text){text.data + at, end - at}));
    }
    return TENON_OK;
}

static tenon_status write_array(const wire_context *context, wire_buffer *out, tenon_type type,
                                const tenon_value *value)
{
    if (type_is_vector(SIZED_TYPE((type_kind)type.kind, 0, type.scale)))
        return write_vector(context, out, element_of(type), value->as.text);
    wire_reader in = wire_reader_of(value->as.text);
    int64_t first = take_first_subscript(&in), count = 0;
    size_t head = out->size;
    bool has_nulls = false, is_empty = in.left == 1;

    wire_put_integer(out, !is_empty, 4);
    wire_put_integer(out, has_nulls, 4);
    wire_put_integer(out, wire_oid(context->conn, element_of(type)), 4);
    if (is_empty) return TENON_OK;
    wire_put_integer(out, count, 4);
    wire_put_integer(out, first, 4);
    for (tenon_text element = {0}; in.left; count++) {
        TENON_TRY(take_member(context, &in, '}', "NULL", &element));
        TENON_TRY(write_member(context, out, element_of(type), element));
        has_nulls |= !element.data;
    }
    if (out->failed) return TENON_OK;
    wire_store(out->data + head + 4, has_nulls, 4);
    wire_store(out->data + head + 12, count, 4);
    return TENON_OK;
}

tenon_status array_respell(const wire_context *context, wire_buffer *out, tenon_text array,
                           respelling *respell)
{
    wire_reader in = wire_reader_of(array);

    take_first_subscript(&in);
    wire_put(out, array.data, in.left == 1 ? array.size : array.size - in.left);
    for (tenon_text element = {0}; in.left > 1; wire_put_byte(out, in.at[-1])) {
        TENON_TRY(take_member(context, &in, '}', "NULL", &element));
        if (element.data)
            TENON_TRY(respell(context, out, element));
        else
            wire_put(out, "NULL", strlen("NULL"));
    }
    return TENON_OK;
}

static void put_quoted(wire_buffer *text, const wire_buffer *plain)
{
    wire_put_byte(text, '"');
    for (size_t at = 0; at < plain->size; at++) {
        if (plain->data[at] == '"' || plain->data[at] == '\\') wire_put_byte(text, '\\');
        wire_put_byte(text, plain->data[at]);
    }
    wire_put_byte(text, '"');
    if (plain->failed) text->failed = true;
}

static tenon_status spell_elements(const wire_context *context, wire_reader *in, tenon_type element,
                                   int64_t count, wire_buffer *text)
{
    wire_buffer plain = {0};
    tenon_status status = TENON_OK;

    for (int64_t i = 0; i < count; i++) {
        tenon_text bytes = wire_take_field(in);
        tenon_value value;

        if (in->failed) break;
        status = wire_read(context, FORMAT_BINARY, element, bytes, &value);
        if (status != TENON_OK) break;
        if (i) wire_put_byte(text, ',');
        if (value.null) {
            wire_put(text, "NULL", strlen("NULL"));
            continue;
        }
        plain.size = 0;
        wire_write_text(NULL, &plain, element, &value);
        put_quoted(text, &plain);
    }
    wire_free(&plain);
    return status;
}

static tenon_status spell_array(const wire_context *context, wire_reader *in, tenon_type type,
                                wire_buffer *text)
{
    int64_t dimensions = wire_take_integer(in, 4), has_nulls = wire_take_integer(in, 4);
    uint32_t oid = (uint32_t)wire_take_unsigned(in, 4);
    int64_t count = dimensions ? wire_take_integer(in, 4) : 0;
    int64_t first = dimensions ? wire_take_integer(in, 4) : 1;
    tenon_type element = element_of(type);

    if (dimensions < 0 || has_nulls < 0 || has_nulls > 1 || count < 0) in->failed = true;
    if (in->failed) return TENON_OK;
    if (dimensions > 1)
        return tenon_raise(context->conn, TENON_FEATURE_NOT_SUPPORTED,
                           "an array of more than one dimension is not supported");
    if (type_kind_of_oid(oid) && oid != wire_oid(context->conn, element))
        return tenon_raise(context->conn, TENON_DATATYPE_MISMATCH,
                           "binary data has array element type %" PRIu32
                           " instead of expected %" PRIu32,
                           oid, wire_oid(context->conn, element));
    if (count && first != 1)
        wire_print(text, "[%" PRId64 ":%" PRId64 "]=", first, first + count - 1);
    wire_put_byte(text, '{');
    TENON_TRY(spell_elements(context, in, element, count, text));
    wire_put_byte(text, '}');
    return TENON_OK;
}

const binary_form binary_array_form = {write_array, NULL, spell_array};

/* ---- Records ---- */

static tenon_status write_record(const wire_context *context, wire_buffer *out, tenon_type type,
                                 const tenon_value *value)
{
    wire_reader in = {value->as.text.data + 1, value->as.text.size - 1, false};
    wire_context inner = *context;

    (void)type;
    wire_put_integer(out, (int64_t)context->column->field_count, 4);
    for (size_t i = 0; in.left && (inner.column = tenon_jit_field(context->column, i)); i++) {
        tenon_text member = {0};

        wire_put_integer(out, wire_oid(context->conn, inner.column->type), 4);
        TENON_TRY(take_member(context, &in, ')', "", &member));
        TENON_TRY(write_member(&inner, out, inner.column->type, member));
        if (!in.left && i + 1 == context->column->field_count) return TENON_OK;
    }
    return tenon_raise(context->conn, TENON_FEATURE_NOT_SUPPORTED,
                       "a record whose fields are not known has no binary form");
}

static tenon_status read_record(const wire_context *context, wire_reader *in, tenon_type type,
                                tenon_value *value)
{
    (void)in, (void)type, (void)value;
    return tenon_raise(context->conn, TENON_FEATURE_NOT_SUPPORTED,
                       "input of anonymous composite types is not implemented");
}

const binary_form binary_record_form = {write_record, read_record, NULL};
