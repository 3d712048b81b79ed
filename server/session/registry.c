#include "server/session/registry.h"

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_BUCKETS = 4 };

static registry_entry **bucket_of(const registry *self, const char *name)
{
    uint32_t hash = 2166136261U; /* FNV-1a */

    for (; *name; name++) hash = (hash ^ (unsigned char)*name) * 16777619U;
    return &self->buckets[(hash ^ hash >> 16) & (self->bucket_count - 1)];
}

static registry_entry **link_to(const registry *self, const char *name)
{
    registry_entry **link = bucket_of(self, name);

    while (*link && strcmp((*link)->name, name) != 0) link = &(*link)->next;
    return link;
}

static void push(registry *self, registry_entry *entry)
{
    registry_entry **bucket = bucket_of(self, entry->name);

    entry->next = *bucket;
    *bucket = entry;
    self->count++;
}

static bool grow(registry *self)
{
    registry larger = {.bucket_count = self->buckets ? 2 * self->bucket_count : FIRST_BUCKETS};

    larger.buckets = calloc(larger.bucket_count, sizeof(registry_entry *));
    if (!larger.buckets) return false;
    for (size_t i = 0; self->buckets && i < self->bucket_count; i++)
        for (registry_entry *entry = self->buckets[i], *next; entry; entry = next) {
            next = entry->next;
            push(&larger, entry);
        }
    free(self->buckets);
    *self = larger;
    return true;
}

void *registry_find(const registry *self, const char *name)
{
    return self->count ? *link_to(self, name) : NULL;
}

bool registry_add(registry *self, registry_entry *entry)
{
    assert(!registry_find(self, entry->name));
    if (self->count == self->bucket_count && !grow(self)) return false;
    push(self, entry);
    return true;
}

void *registry_remove(registry *self, const char *name)
{
    if (!self->count) return NULL;
    registry_entry **link = link_to(self, name), *entry = *link;

    if (!entry) return NULL;
    *link = entry->next;
    self->count--;
    return entry;
}

void registry_sweep(registry *self, bool (*drops)(void *entry, void *context), void *context)
{
    for (size_t i = 0; self->count && i < self->bucket_count; i++)
        for (registry_entry **link = &self->buckets[i]; *link;) {
            registry_entry *next = (*link)->next;

            if (drops(*link, context)) {
                *link = next;
                self->count--;
            } else {
                link = &(*link)->next;
            }
        }
}

void registry_free(registry *self)
{
    assert(!self->count);
    free(self->buckets);
    *self = (registry){0};
}
