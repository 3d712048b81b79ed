/*
 * Arrays. An array's bytes are:
 *
 * 1. a header, with the elements' type, the first subscript and the count;
 * 2. if any element is null, a bit for each;
 * 3. a slot for each element, which holds a value of fixed size, or where its bytes end in part 4;
 * 4. the bytes of texts and the like.
 *
 * Nothing is aligned. Equal elements give the same bytes, however the array was made.
 */
#include "runtime/base/value/array_layout.h"
#include "runtime/base/value/loose_array.h"
#include "runtime/base/value/value.h"

#include <assert.h>
#include <string.h>

static size_t bitmap_size(const array_header *head)
{
    return head->form == ARRAY_WITH_NULLS ? ((size_t)head->count + 7) / 8 : 0;
}

value_array value_array_open(tenon_text array)
{
    array_header head;

    if (!array.size) return (value_array){.element.kind = TENON_TEXT, .lower = 1};
    memcpy(&head, array.data, sizeof head);
    const char *nulls = array.data + sizeof head, *slots = nulls + bitmap_size(&head);

    return (value_array){{(tenon_kind)head.kind, head.precision, head.scale},
                         head.lower,
                         head.count,
                         head.form == ARRAY_WITH_NULLS ? nulls : NULL,
                         slots,
                         slots + head.count * array_slot_size((tenon_kind)head.kind)};
}

tenon_value value_array_at(const value_array *array, size_t index)
{
    size_t size = value_fixed_size(array->element.kind);
    tenon_value value = {.null = array->nulls && (array->nulls[index / 8] >> index % 8 & 1)};
    uint32_t start = 0, end;

    assert(index < array->count);
    if (size == sizeof(int64_t)) {
        memcpy(&value.as, array->slots + index * size, sizeof(int64_t));
    } else if (size) {
        memcpy(&value.as, array->slots + index * size, sizeof(tenon_uuid));
    } else {
        if (index) memcpy(&start, array->slots + (index - 1) * sizeof start, sizeof start);
        memcpy(&end, array->slots + index * sizeof end, sizeof end);
        value.as.text = (tenon_text){array->bytes + start, end - start};
    }
    return value;
}

static __attribute__((noinline)) void any_element(tenon_text bytes, int64_t subscript,
                                                  tenon_value *element)
{
    value_array array = value_array_open(bytes);
    size_t index = (size_t)(subscript - array.lower);

    if (bytes.size && bytes.data[offsetof(array_header, form)] == ARRAY_LOOSE)
        *element = value_loose_at(bytes, index);
    else
        tenon_array_get(&array, index, element);
}

/* A loop of PL/pgSQL calls this for each element, so integers without nulls have a short way. */
void value_array_element(tenon_text bytes, int64_t subscript, tenon_value *element)
{
    array_header head = {0};

    if (bytes.size) memcpy(&head, bytes.data, sizeof head);
    size_t index = (size_t)(subscript - head.lower);

    if (index >= head.count || head.form != ARRAY_PLAIN ||
        value_fixed_size((tenon_kind)head.kind) != sizeof(int64_t)) {
        any_element(bytes, subscript, element);
        return;
    }
    element->null = false;
    memcpy(&element->as, bytes.data + sizeof head + index * sizeof(int64_t), sizeof(int64_t));
}

static void put_elements(const array_header *head, const tenon_value *elements, char *nulls)
{
    size_t size = value_fixed_size((tenon_kind)head->kind),
           slot = array_slot_size((tenon_kind)head->kind);
    char *slots = nulls + bitmap_size(head), *bytes = slots + head->count * slot;
    uint32_t end = 0;

    memset(nulls, 0, (size_t)(bytes - nulls));
    for (size_t i = 0; i < head->count; i++, slots += slot) {
        const tenon_value *element = &elements[i];

        if (element->null) {
            nulls[i / 8] = (char)(nulls[i / 8] | 1 << i % 8);
        } else if (size == sizeof(int64_t)) {
            memcpy(slots, &element->as, sizeof(int64_t));
        } else if (size) {
            memcpy(slots, &element->as, size);
        } else if (element->as.text.size) {
            memcpy(bytes + end, element->as.text.data, element->as.text.size);
            end += (uint32_t)element->as.text.size;
        }
        if (!size) memcpy(slots, &end, sizeof end);
    }
}

tenon_status value_new_array(const value_context *context, const value_array *shape,
                             const tenon_value *elements, tenon_text *result)
{
    tenon_type type = shape->element;
    array_header head = {.kind = (uint8_t)type.kind,
                         .scale = (int16_t)type.scale,
                         .precision = type.precision,
                         .lower = shape->count ? shape->lower : 1,
                         .count = (uint32_t)shape->count};
    bool is_bytes = !value_fixed_size(type.kind);
    size_t size = sizeof head + shape->count * array_slot_size(type.kind);
    char *bytes = NULL;

    assert(!(type.kind & TENON_ARRAY));
    if (shape->count > INT32_MAX || shape->lower + (int64_t)shape->count > INT32_MAX)
        return tenon_error_set(context->error, TENON_PROGRAM_LIMIT_EXCEEDED,
                               "an array's subscripts must be below %d", INT32_MAX);
    for (size_t i = 0; i < shape->count; i++) {
        if (elements[i].null) head.form = ARRAY_WITH_NULLS;
        if (is_bytes && !elements[i].null) size += elements[i].as.text.size;
    }
    size += bitmap_size(&head);
    TENON_TRY(value_take(context, size, &bytes));
    memcpy(bytes, &head, sizeof head);
    put_elements(&head, elements, bytes + sizeof head);
    *result = (tenon_text){bytes, size};
    return TENON_OK;
}

tenon_status tenon_make_array(tenon_connection *conn, tenon_kind kind, int precision, int scale,
                              const tenon_value *elements, size_t count, tenon_text *result)
{
    value_context context = value_context_of(conn);
    value_array shape = {.element = {kind, precision, scale}, .lower = 1, .count = count};

    return value_new_array(&context, &shape, elements, result);
}

void tenon_array_open(tenon_array *array, tenon_text bytes)
{
    *array = value_array_open(bytes);
}

void tenon_array_get(const tenon_array *array, size_t index, tenon_value *element)
{
    *element = index < array->count ? value_array_at(array, index) : (tenon_value){.null = true};
}

tenon_status tenon_array_remake(tenon_connection *conn, const tenon_array *like, tenon_kind kind,
                                int precision, int scale, const tenon_value *elements,
                                tenon_text *result)
{
    value_context context = value_context_of(conn);
    value_array shape = *like;

    shape.element = (tenon_type){kind, precision, scale};
    return value_new_array(&context, &shape, elements, result);
}

/* ---- Order: by elements, with nulls last; then by length; then by the first subscript ---- */

static int order(tenon_text a, tenon_text b)
{
    value_array left = value_array_open(a), right = value_array_open(b);

    for (size_t i = 0; i < left.count && i < right.count; i++) {
        tenon_value one = value_array_at(&left, i), other = value_array_at(&right, i);
        int found = value_order_members(left.element, &one, right.element, &other);

        if (found) return found;
    }
    if (left.count != right.count) return left.count < right.count ? -1 : 1;
    return tenon_integer_order(left.lower, right.lower);
}

static void pack(tenon_connection *conn, tenon_key *key, tenon_text value, bool descending)
{
    value_array array = value_array_open(value);

    for (size_t i = 0; i < array.count; i++) {
        tenon_value element = value_array_at(&array, i);

        if (!value_pack_member(conn, key, array.element.kind, &element, descending)) break;
    }
    value_pack_end(key, array.lower, descending);
}

const value_codec value_array_codec = {
    .read = value_read_array, .format = value_format_array, .order = order, .pack = pack};
