#include "runtime/log/declarations.h"

/* The place of the first whose name is not before `name`. */
static size_t search(const declaration_set *set, const char *name)
{
    size_t low = 0, high = set->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (strcmp(set->items[middle].name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const tenon_declaration *declarations_find(const declaration_set *set, const char *name)
{
    size_t at = search(set, name);

    return at < set->count && strcmp(set->items[at].name, name) == 0 ? &set->items[at] : NULL;
}

static bool reserve(declaration_set *set, size_t more)
{
    if (set->capacity - set->count >= more) return true;
    size_t capacity = 2 * (set->count + more);
    tenon_declaration *items = platform_alloc(capacity * sizeof *items);

    if (!items) return false;
    if (set->count) memcpy(items, set->items, set->count * sizeof *items);
    platform_free(set->items);
    set->items = items;
    set->capacity = capacity;
    return true;
}

void declarations_remove(declaration_set *set, const char *name)
{
    tenon_declaration *found = (tenon_declaration *)declarations_find(set, name);

    if (!found) return;
    platform_free((void *)found->name);
    memmove(found, found + 1, (size_t)(set->items + --set->count - found) * sizeof *found);
}

/* There is room for it, and the set takes its block. */
static void insert(declaration_set *set, tenon_declaration owned)
{
    tenon_declaration *at = set->items + search(set, owned.name);

    if (at < set->items + set->count && strcmp(at->name, owned.name) == 0)
        platform_free((void *)at->name);
    else
        memmove(at + 1, at, (size_t)(set->items + set->count++ - at) * sizeof *at);
    *at = owned;
}

bool declarations_put(declaration_set *set, const tenon_declaration *declared)
{
    tenon_declaration copy = *declared;
    const char **texts[] = {&copy.name, &copy.source, &copy.description, &copy.from_files};
    const size_t count = sizeof texts / sizeof *texts;
    size_t size = 0;

    for (size_t i = 0; i < count; i++) size += *texts[i] ? strlen(*texts[i]) + 1 : 0;
    char *room = reserve(set, 1) ? platform_alloc(size) : NULL;

    if (!room) return false;
    for (size_t i = 0; i < count; i++) {
        if (!*texts[i]) continue;
        size = strlen(*texts[i]) + 1;
        *texts[i] = memcpy(room, *texts[i], size);
        room += size;
    }
    insert(set, copy);
    return true;
}

void declarations_free(declaration_set *set)
{
    for (size_t i = 0; i < set->count; i++) platform_free((void *)set->items[i].name);
    platform_free(set->items);
    *set = (declaration_set){0};
}

static bool texts_agree(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool declarations_agree(const tenon_declaration *a, const tenon_declaration *b)
{
    return texts_agree(a->source, b->source) && texts_agree(a->description, b->description) &&
           texts_agree(a->from_files, b->from_files);
}

bool declarations_reserve(declaration_set *set, const declaration_set *changes)
{
    return reserve(set, changes->count);
}

void declarations_apply(declaration_set *set, declaration_set *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        tenon_declaration change = changes->items[i];

        if (change.source) {
            insert(set, change);
            continue;
        }
        declarations_remove(set, change.name);
        platform_free((void *)change.name);
    }
    changes->count = 0;
    declarations_free(changes);
}

/* Roles have verifiers, which must not reach a printed schema or a compiled program. */
static const char *public_source(const tenon_declaration *declared)
{
    return strncmp(declared->name, "access ", strlen("access ")) == 0 ? "" : declared->source;
}

char *declarations_join_sources(const declaration_set *set)
{
    size_t size = 0;

    for (size_t i = 0; i < set->count; i++) size += strlen(public_source(&set->items[i]));
    char *text = platform_alloc(size + 1), *at = text;

    for (size_t i = 0; text && i < set->count; i++) at = stpcpy(at, public_source(&set->items[i]));
    return text;
}
