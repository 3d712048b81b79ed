/* A session's statements or portals, by name. */
#ifndef SERVER_SESSION_REGISTRY_H
#define SERVER_SESSION_REGISTRY_H

#include <stdbool.h>
#include <stddef.h>

/* The first member of what is registered. */
typedef struct registry_entry {
    const char *name;
    struct registry_entry *next; /* in its bucket */
} registry_entry;

/* All zero is empty. */
typedef struct registry {
    registry_entry **buckets;
    size_t bucket_count, count;
} registry;

void *registry_find(const registry *self, const char *name);
bool registry_add(registry *self, registry_entry *entry); /* false without memory */
void *registry_remove(registry *self, const char *name);  /* NULL if there is none */

/* Removes each entry for which `drops` gives true. That may free the entry. */
void registry_sweep(registry *self, bool (*drops)(void *entry, void *context), void *context);

void registry_free(registry *self); /* which is empty */

#endif
