/*
 * A loose array's bytes are:
 *
 * 1. the header, and room for the rest of the ordinary form. Settling writes that there, so that it
 *    is done only once, and leaves intact the texts to which other variables may point;
 * 2. a cell for each element that there is room for;
 * 3. the bytes of texts and the like, which are only ever added to;
 * 4. a trailer.
 *
 * It holds no pointers, since a routine moves its variables' values, and nothing is aligned.
 */
#include "runtime/base/value/loose_array.h"

#include "runtime/base/value/array_layout.h"

#include <string.h>

/* A smaller array is quicker to copy. A larger one's room would exceed the limit on a value. */
enum { LEAST_ELEMENTS = 32, MOST_ELEMENTS = 1 << 23, MOST_BYTES = 1 << 27 };

typedef struct cell {
    bool is_set; /* and not null */
    union {
        char fixed[16];
        struct {
            uint32_t start, size;
        } text;
    };
} cell;

typedef struct trailer {
    uint32_t capacity, text_room, text_used;
} trailer;

typedef struct loose {
    array_header head;
    trailer tail;
    size_t fixed_size; /* of an element, or 0 */
    char *cells, *texts;
} loose;

static array_header header_of(tenon_text array)
{
    array_header head = {0};

    if (array.size) memcpy(&head, array.data, sizeof head);
    return head;
}

static loose open_loose(tenon_text array)
{
    loose self = {header_of(array), .texts = (char *)array.data + array.size - sizeof(trailer)};

    memcpy(&self.tail, self.texts, sizeof self.tail);
    self.fixed_size = value_fixed_size((tenon_kind)self.head.kind);
    self.texts -= self.tail.text_room;
    self.cells = self.texts - self.tail.capacity * sizeof(cell);
    return self;
}

static void close_loose(const loose *self, tenon_text array)
{
    memcpy((char *)array.data, &self->head, sizeof self->head);
    memcpy(self->texts + self->tail.text_room, &self->tail, sizeof self->tail);
}

static size_t text_size(tenon_kind kind, const tenon_value *element)
{
    return element->null || value_fixed_size(kind) ? 0 : element->as.text.size;
}

tenon_value value_loose_at(tenon_text array, size_t index)
{
    loose self = open_loose(array);
    tenon_value element = {.null = true};
    cell found = {0};

    if (index < self.head.count) memcpy(&found, self.cells + index * sizeof found, sizeof found);
    if (!found.is_set) return element;
    element.null = false;
    if (self.fixed_size)
        memcpy(&element.as, found.fixed, self.fixed_size);
    else
        element.as.text = (tenon_text){self.texts + found.text.start, found.text.size};
    return element;
}

static void set_cell(loose *self, size_t index, const tenon_value *element)
{
    size_t size = text_size((tenon_kind)self->head.kind, element);
    cell made = {!element->null, .text = {self->tail.text_used, (uint32_t)size}};

    if (made.is_set && self->fixed_size) memcpy(made.fixed, &element->as, self->fixed_size);
    if (size) memcpy(self->texts + self->tail.text_used, element->as.text.data, size);
    self->tail.text_used += (uint32_t)size;
    memcpy(self->cells + index * sizeof made, &made, sizeof made);
}

/* Copies any array to a loose one, with about twice the room that it needs after a change. */
static tenon_status loosen(const value_context *context, tenon_text *array, size_t count,
                           size_t more_bytes)
{
    array_header head = header_of(*array);
    tenon_kind kind = (tenon_kind)head.kind;
    /* With a byte for each element, replacing short texts pays for the next copy too. */
    size_t bytes = value_fixed_size(kind) ? 0 : more_bytes + count;
    tenon_value element;
    char *data = NULL;

    for (uint32_t i = 0; bytes && i < head.count; i++) {
        value_array_element(*array, head.lower + (int64_t)i, &element);
        bytes += text_size(kind, &element);
    }
    size_t capacity = 2 * count, text_room = 2 * bytes;
    size_t settled = sizeof head + capacity / 8 + 1 + capacity * array_slot_size(kind) + text_room;
    size_t size = settled + capacity * sizeof(cell) + text_room + sizeof(trailer);

    TENON_TRY(value_take(context, size, &data));
    loose self = {head,
                  {(uint32_t)capacity, (uint32_t)text_room, 0},
                  value_fixed_size(kind),
                  data + settled,
                  data + settled + capacity * sizeof(cell)};

    for (uint32_t i = 0; i < head.count; i++) {
        value_array_element(*array, head.lower + (int64_t)i, &element);
        set_cell(&self, i, &element);
    }
    self.head.form = ARRAY_LOOSE;
    *array = (tenon_text){data, size};
    close_loose(&self, *array);
    return TENON_OK;
}

bool value_loose_suits(tenon_text array, int64_t subscript, tenon_text source)
{
    array_header head = header_of(array);
    int64_t end = subscript + header_of(source).count;
    size_t bytes = head.form == ARRAY_LOOSE ? open_loose(array).tail.text_used : array.size;

    return head.count >= LEAST_ELEMENTS && head.count <= MOST_ELEMENTS &&
           bytes + source.size <= MOST_BYTES && subscript >= head.lower &&
           end - head.lower <= MOST_ELEMENTS && end < INT32_MAX;
}

tenon_status value_loose_put(const value_context *context, tenon_text *array, int64_t subscript,
                             const tenon_value *element)
{
    array_header head = header_of(*array);
    size_t index = (size_t)(subscript - head.lower);
    size_t count = index < head.count ? head.count : index + 1;
    size_t size = text_size((tenon_kind)head.kind, element);
    trailer tail = head.form == ARRAY_LOOSE ? open_loose(*array).tail : (trailer){0};

    if (count > tail.capacity || size > tail.text_room - tail.text_used)
        TENON_TRY(loosen(context, array, count, size));
    loose self = open_loose(*array);

    for (size_t gap = head.count; gap < index; gap++)
        set_cell(&self, gap, &(tenon_value){.null = true});
    set_cell(&self, index, element);
    self.head.count = (uint32_t)count;
    close_loose(&self, *array);
    return TENON_OK;
}

/* One that has been settled is followed by what is left of its loose form. */
static tenon_text trim(tenon_text array)
{
    if (!array.size) return array;
    value_array opened = value_array_open(array);
    uint32_t text_bytes = 0;

    if (opened.count && !value_fixed_size(opened.element.kind))
        memcpy(&text_bytes, opened.bytes - sizeof text_bytes, sizeof text_bytes);
    return (tenon_text){array.data, (size_t)(opened.bytes - array.data) + text_bytes};
}

tenon_status value_loose_settle(const value_context *context, tenon_text array, tenon_text *result)
{
    if (header_of(array).form == ARRAY_LOOSE) {
        value_array shape = value_array_open(array);
        tenon_value *elements = NULL;

        TENON_TRY(value_take(context, shape.count * sizeof *elements, &elements));
        for (size_t i = 0; i < shape.count; i++) elements[i] = value_loose_at(array, i);
        TENON_TRY(value_new_array(context, &shape, elements, result));
        memcpy((char *)array.data, result->data, result->size);
    }
    *result = trim(array);
    return TENON_OK;
}
