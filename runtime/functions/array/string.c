/* array_to_string and string_to_array. Each takes a text that stands for null, or else a null. */
#include "runtime/base/value/value.h"
#include "runtime/functions/array/array.h"

#include <string.h>

static const tenon_value no_text = {.null = true};

static tenon_status append_element(value_builder *text, tenon_type type, const tenon_value *element)
{
    tenon_text printed = element->as.text;

    if (type.kind != TENON_TEXT && type.kind != TENON_VARCHAR)
        TENON_TRY(value_print(text->context, type, element, &printed));
    value_append(text, printed.data, printed.size);
    return text->status;
}

static tenon_status join(tenon_connection *conn, const tenon_value *args, const tenon_value *null,
                         tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder text = {.context = &context};
    value_array array = array_of(args);
    bool is_first = true;

    if (args[0].null || args[1].null) return array_gives_null(result);
    for (size_t i = 0; i < array.count; i++) {
        tenon_value element = value_array_at(&array, i);

        if (element.null && null->null) continue;
        if (!is_first) value_append(&text, args[1].as.text.data, args[1].as.text.size);
        is_first = false;
        if (element.null)
            value_append(&text, null->as.text.data, null->as.text.size);
        else
            TENON_TRY(append_element(&text, array.element, &element));
    }
    return value_built(&text, &result->as.text);
}

tenon_status tenon_array_join(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    return join(conn, args, &no_text, result);
}

tenon_status tenon_array_join_with_nulls(tenon_connection *conn, const tenon_value *args,
                                         tenon_value *result)
{
    return join(conn, args, &args[2], result);
}

/* Takes a piece off `*rest`, and says whether one follows. A null delimiter parts characters. */
static bool take_piece(tenon_text *rest, const tenon_value *delimiter, tenon_text *piece)
{
    tenon_text mark = delimiter->null ? TENON_STRING("") : delimiter->as.text;
    const char *end = mark.size ? memmem(rest->data, rest->size, mark.data, mark.size) : NULL;

    if (delimiter->null && value_character_size(*rest->data) < rest->size)
        end = rest->data + value_character_size(*rest->data);
    *piece = (tenon_text){rest->data, end ? (size_t)(end - rest->data) : rest->size};
    if (end) *rest = (tenon_text){end + mark.size, rest->size - piece->size - mark.size};
    return end != NULL;
}

static tenon_status split(tenon_connection *conn, const tenon_value *args, const tenon_value *null,
                          tenon_value *result)
{
    tenon_text rest = args[0].as.text, piece;
    int64_t count = rest.size > 0;
    array_draft draft;

    if (args[0].null) return array_gives_null(result);
    while (count && take_piece(&rest, &args[1], &piece)) count++;
    TENON_TRY(array_start(conn, (tenon_type){.kind = TENON_TEXT}, 1, count, &draft));
    rest = args[0].as.text;
    for (size_t i = 0; i < draft.shape.count; i++) {
        take_piece(&rest, &args[1], &piece);
        draft.elements[i] = (tenon_value){
            .null = !null->null && tenon_text_equal(piece, null->as.text), .as.text = piece};
    }
    return array_finish(conn, &draft, result);
}

tenon_status tenon_array_split(tenon_connection *conn, const tenon_value *args, tenon_value *result)
{
    return split(conn, args, &no_text, result);
}

tenon_status tenon_array_split_with_nulls(tenon_connection *conn, const tenon_value *args,
                                          tenon_value *result)
{
    return split(conn, args, &args[2], result);
}
