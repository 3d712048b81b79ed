/* A statement notes the bytes that it is about to overwrite, and a failure puts them back. */
#include "compiler/define/definer.h"

#include <string.h>

void define_keep(definer *in, void *place, size_t size)
{
    if (size)
        LIST_PUSH(in->memory, in->undo,
                  (kept_bytes){place, arena_copy(in->memory, place, size), size});
}

void define_undo(definer *in, size_t mark)
{
    while (in->undo.count > mark) {
        kept_bytes kept = in->undo.items[--in->undo.count];

        memcpy(kept.place, kept.bytes, kept.size);
    }
}

void define_remove(definer *in, void *pointers, size_t *count, const void *item)
{
    for (size_t i = 0; i < *count; i++) {
        char *place = (char *)pointers + i * sizeof item;
        size_t rest = (*count - i - 1) * sizeof item;

        if (memcmp(place, (const void *)&item, sizeof item) != 0) continue;
        define_keep(in, place, rest + sizeof item);
        memmove(place, place + sizeof item, rest);
        DEFINE_SET(in, *count, *count - 1);
        return;
    }
}
