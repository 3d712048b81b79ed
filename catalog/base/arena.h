/* Memory that is freed all at once, and the lists and strings that live in it. */
#ifndef CATALOG_BASE_ARENA_H
#define CATALOG_BASE_ARENA_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

typedef struct arena arena;

arena *arena_create(void); /* NULL without memory */
void arena_destroy(arena *memory);
size_t arena_bytes(const arena *memory); /* that it has taken from the system */

/*
 * Runs `work`, and returns false if it ran out of memory. It is a non-local exit:
 * inside it, allocation never returns NULL, so `work` may own nothing but arena memory while it
 * allocates. Guards nest. Outside a guard, running out of memory aborts.
 */
bool arena_guard(arena *memory, void (*work)(void *context), void *context);

/*
 * Runs `work` as a guard does, but returns false if it wants more than `bytes`, which do not count
 * against an enclosing call's. Really running out of memory is left to the enclosing guard.
 */
bool arena_within(arena *memory, size_t bytes, void (*work)(void *context), void *context);

/* Leaves for the guard, as a failed allocation does: for passing on a failure from elsewhere. */
_Noreturn void arena_run_out(arena *memory);

void *arena_alloc(arena *memory, size_t size); /* zeroed */
void *arena_copy(arena *memory, const void *data, size_t size);
char *arena_string(arena *memory, const char *data, size_t size); /* adds the NUL */
const char *arena_keep_string(arena *memory, const char *string); /* a copy, or NULL for NULL */
char *arena_format(arena *memory, const char *format, ...) PRINTF_LIKE(2, 3);
char *arena_vformat(arena *memory, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

#define ARENA_NEW(memory, type) ((type *)arena_alloc(memory, sizeof(type)))
#define ARENA_ARRAY(memory, type, count) ((type *)arena_alloc(memory, sizeof(type) * (count)))

/* A new struct with these initializers. */
#define ARENA_MAKE(memory, type, ...)                                                              \
    ((type *)arena_copy(memory, &(type){__VA_ARGS__}, sizeof(type)))

/* A growing array; all zero is empty. Pushing may move `items`. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Returns `items`, or a larger copy of it, with room for one more. */
void *arena_grow(arena *memory, void *items, size_t count, size_t *capacity, size_t item_size);

#define LIST_PUSH(memory, list, ...)                                                               \
    do {                                                                                           \
        __typeof__(*(list).items) pushed_ = (__VA_ARGS__);                                         \
        (list).items =                                                                             \
            arena_grow(memory, (list).items, (list).count, &(list).capacity, sizeof pushed_);      \
        (list).items[(list).count++] = pushed_;                                                    \
    } while (0)

/* Runs the statement that follows with `item` as each element in turn; `break` works. */
#define LIST_EACH(item, list)                                                                      \
    for (size_t item##_at = 0, item##_on = 1; item##_on && item##_at < (list).count; item##_at++)  \
        for (__typeof__(*(list).items) item = (item##_on = 0, (list).items[item##_at]);            \
             !item##_on; item##_on = 1)

/* Whether an element is `wanted`, by `==`. */
#define LIST_HAS(list, wanted)                                                                     \
    __extension__({                                                                                \
        size_t at_ = 0;                                                                            \
        while (at_ < (list).count && (list).items[at_] != (wanted)) at_++;                         \
        at_ < (list).count;                                                                        \
    })

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef LIST(size_t) size_list;
typedef LIST(const char *) string_list;

void size_list_add(arena *memory, size_list *list, size_t item); /* unless it is there */
bool has_string(const string_list *list, const char *string);
int compare_strings(const void *a, const void *b); /* for qsort and bsearch over such a list */

/* A growing string. Start from `(buffer){.memory = memory}`. */
typedef struct buffer {
    arena *memory;
    char *data;
    size_t size, capacity;
} buffer;

void buffer_append(buffer *text, const char *data, size_t size);
void buffer_printf(buffer *text, const char *format, ...) PRINTF_LIKE(2, 3);
const char *buffer_string(const buffer *text); /* NUL-terminated; "" when empty */

/* Whether `word` is in `list`, which has a space on both sides of each of its words. */
bool has_word(const char *list, const char *word, size_t size);
bool is_word_in(const char *word, const char *list); /* the same, for a whole string */

bool has_prefix(const char *text, const char *prefix);

#endif
