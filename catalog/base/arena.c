#include "catalog/base/arena.h"

#include "catalog/base/blocks.h"

#include <setjmp.h>
#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct block {
    struct block *next;
    bool is_pooled; /* or else it holds one large allocation */
    alignas(max_align_t) char bytes[];
} block;

enum { POOLED_BYTES = BLOCK_BYTES - sizeof(block) };

struct arena {
    block *blocks;
    char *free;
    size_t left;
    jmp_buf *guard;
    size_t taken, ceiling; /* in bytes; a ceiling of 0 is none */
    bool hit_ceiling;
};

arena *arena_create(void)
{
    return calloc(1, sizeof(arena));
}

void arena_destroy(arena *memory)
{
    if (!memory) return;
    while (memory->blocks) {
        block *next = memory->blocks->next;
        (memory->blocks->is_pooled ? blocks_return : free)(memory->blocks);
        memory->blocks = next;
    }
    free(memory);
}

size_t arena_bytes(const arena *memory)
{
    return memory->taken;
}

bool arena_guard(arena *memory, void (*work)(void *context), void *context)
{
    jmp_buf *outer = memory->guard;
    jmp_buf guard;

    if (setjmp(guard)) {
        memory->guard = outer;
        return false;
    }
    memory->guard = &guard;
    work(context);
    memory->guard = outer;
    return true;
}

void arena_run_out(arena *memory)
{
    if (memory->guard) longjmp(*memory->guard, 1);
    abort();
}

bool arena_within(arena *memory, size_t bytes, void (*work)(void *context), void *context)
{
    size_t outer = memory->ceiling, before = memory->taken;

    memory->ceiling = before + bytes;
    bool finished = arena_guard(memory, work, context);
    memory->ceiling = outer ? outer + (memory->taken - before) : 0;
    if (!finished && !memory->hit_ceiling) arena_run_out(memory);
    memory->hit_ceiling = false;
    return finished;
}

static char *add_block(arena *memory, size_t size)
{
    memory->hit_ceiling = memory->ceiling && memory->taken + size > memory->ceiling;
    bool is_pooled = size == POOLED_BYTES;
    block *added = memory->hit_ceiling ? NULL
                   : is_pooled         ? blocks_take()
                                       : malloc(sizeof(block) + size);

    if (!added) arena_run_out(memory);
    memory->taken += size;
    added->next = memory->blocks;
    added->is_pooled = is_pooled;
    memory->blocks = added;
    return added->bytes;
}

void *arena_alloc(arena *memory, size_t size)
{
    if (size > SIZE_MAX / 2) arena_run_out(memory);
    size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (size > BLOCK_BYTES / 4) return memset(add_block(memory, size), 0, size);
    if (size > memory->left || !memory->free) {
        memory->free = add_block(memory, POOLED_BYTES);
        memory->left = POOLED_BYTES;
    }
    memory->free += size;
    memory->left -= size;
    return memset(memory->free - size, 0, size);
}

static void *copy_into_larger(arena *memory, const void *data, size_t size, size_t capacity)
{
    void *copy = arena_alloc(memory, capacity);

    return size ? memcpy(copy, data, size) : copy;
}

void *arena_copy(arena *memory, const void *data, size_t size)
{
    return copy_into_larger(memory, data, size, size);
}

char *arena_string(arena *memory, const char *data, size_t size)
{
    return copy_into_larger(memory, data, size, size + 1);
}

/* Most texts are short, and these are formatted only once. */
typedef struct draft {
    char start[512];
    size_t size;
} draft;

PRINTF_LIKE(2, 0) static void draft_text(draft *text, const char *format, va_list arguments)
{
    va_list copy;

    va_copy(copy, arguments);
    int size = vsnprintf(text->start, sizeof text->start, format, copy);
    va_end(copy);
    text->size = size < 0 ? SIZE_MAX / 2 : (size_t)size;
}

PRINTF_LIKE(3, 0)
static char *finish_text(const draft *text, char *into, const char *format, va_list arguments)
{
    if (text->size < sizeof text->start) return memcpy(into, text->start, text->size + 1);
    vsnprintf(into, text->size + 1, format, arguments);
    return into;
}

const char *arena_keep_string(arena *memory, const char *string)
{
    return string ? arena_string(memory, string, strlen(string)) : NULL;
}

char *arena_vformat(arena *memory, const char *format, va_list arguments)
{
    draft text;

    draft_text(&text, format, arguments);
    return finish_text(&text, arena_alloc(memory, text.size + 1), format, arguments);
}

char *arena_format(arena *memory, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = arena_vformat(memory, format, arguments);
    va_end(arguments);
    return text;
}

void *arena_grow(arena *memory, void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity) return items;
    *capacity = count ? 2 * count : 4;
    return copy_into_larger(memory, items, count * item_size, *capacity * item_size);
}

void size_list_add(arena *memory, size_list *list, size_t item)
{
    if (!LIST_HAS(*list, item)) LIST_PUSH(memory, *list, item);
}

bool has_string(const string_list *list, const char *string)
{
    LIST_EACH (listed, *list)
        if (strcmp(listed, string) == 0) return true;
    return false;
}

int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Lengthens `text` by `size` bytes, and returns where they go. */
static char *buffer_extend(buffer *text, size_t size)
{
    if (text->size + size >= text->capacity) {
        text->capacity = 2 * (text->size + size) + 32;
        text->data = copy_into_larger(text->memory, text->data, text->size, text->capacity);
    }
    text->size += size;
    text->data[text->size] = '\0';
    return text->data + text->size - size;
}

void buffer_append(buffer *text, const char *data, size_t size)
{
    if (size) memcpy(buffer_extend(text, size), data, size);
}

PRINTF_LIKE(2, 0) static void buffer_vprintf(buffer *text, const char *format, va_list arguments)
{
    draft added;

    draft_text(&added, format, arguments);
    finish_text(&added, buffer_extend(text, added.size), format, arguments);
}

void buffer_printf(buffer *text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(text, format, arguments);
    va_end(arguments);
}

const char *buffer_string(const buffer *text)
{
    return text->data ? text->data : "";
}

bool has_word(const char *list, const char *word, size_t size)
{
    const char *end = list + strlen(list);

    for (const char *at = list + 1; size && (at = memmem(at, (size_t)(end - at), word, size)); at++)
        if (at[-1] == ' ' && at[size] == ' ') return true;
    return false;
}

bool is_word_in(const char *word, const char *list)
{
    return has_word(list, word, strlen(word));
}

bool has_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}
