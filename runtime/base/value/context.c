/* Memory for new values, and their text, with or without a connection. */
#include "runtime/base/value/value.h"

#include <string.h>

enum { LEAST_CAPACITY = 64 };

static void *take_scratch(void *conn, size_t size)
{
    return tenon_scratch(conn, size);
}

value_context value_context_of(tenon_connection *conn)
{
    return (value_context){
        .take = take_scratch, .owner = conn, .error = tenon_error_of(conn), .conn = conn};
}

tenon_status value_take(const value_context *context, size_t size, void *memory)
{
    void *taken = NULL;

    if (size > VALUE_MAX_TEXT_SIZE)
        return tenon_error_set(context->error, TENON_PROGRAM_LIMIT_EXCEEDED,
                               "the result would take 1 GiB or more");
    if (!(taken = context->take(context->owner, size ? size : 1))) return TENON_OUT_OF_MEMORY;
    memcpy(memory, &taken, sizeof taken);
    return TENON_OK;
}

void *value_extend(value_builder *self, size_t size)
{
    if (self->status != TENON_OK) return NULL;
    if (!self->bytes || size > self->capacity - self->size) {
        size_t needed = size > VALUE_MAX_TEXT_SIZE ? size : self->size + size;
        size_t capacity = self->capacity ? 2 * self->capacity : LEAST_CAPACITY;
        char *larger = NULL;

        if (capacity < needed || capacity > VALUE_MAX_TEXT_SIZE)
            capacity = needed > VALUE_MAX_TEXT_SIZE / 2 && needed <= VALUE_MAX_TEXT_SIZE
                           ? VALUE_MAX_TEXT_SIZE
                           : needed;
        self->status = value_take(self->context, capacity, &larger);
        if (!larger) return NULL;
        if (self->bytes) memcpy(larger, self->bytes, self->size);
        self->bytes = larger;
        self->capacity = capacity;
    }
    self->size += size;
    return self->bytes + self->size - size;
}

void value_append(value_builder *self, const void *bytes, size_t size)
{
    char *room = value_extend(self, size);

    if (room && size) memcpy(room, bytes, size);
}

tenon_status value_built(const value_builder *self, tenon_text *result)
{
    *result = self->bytes ? (tenon_text){self->bytes, self->size} : TENON_STRING("");
    return self->status;
}

/* Most values fit the first guess. The others are printed again, once their size is known. */
tenon_status value_print(const value_context *context, tenon_type type, const tenon_value *value,
                         tenon_text *result)
{
    bool is_bytes = value_types[type.kind].representation >= TENON_AS_BYTES;
    size_t guess = TENON_FORMAT_SIZE + (is_bytes ? 2 * value->as.text.size : 0);
    value_output out = {.capacity = guess < VALUE_MAX_TEXT_SIZE ? guess : 1};

    for (;; out = (value_output){.capacity = out.size + 1}) {
        TENON_TRY(value_take(context, out.capacity, &out.buffer));
        out.zone = value_zone_of(context);
        value_format(&out, type, value);
        if (out.size < out.capacity) break;
    }
    *result = (tenon_text){out.buffer, out.size};
    return TENON_OK;
}
