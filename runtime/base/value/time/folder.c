/*
 * The zoneinfo folder, as a tree that is read on demand and never read again. So a name keeps its
 * meaning, or its lack of one, while a database is open, and the views that use it stay consistent.
 *
 * Only names from the listing of a folder are ever opened, so no name can lead outside. Names that
 * mean nothing take no memory. Zones that have been found are in a hash table that needs no lock.
 */
#include "runtime/base/platform/file.h"
#include "runtime/base/platform/platform.h"
#include "runtime/base/value/time/time.h"
#include "runtime/base/value/time/zone.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 4096, MOST_IN_SLOTS = SLOTS / 2, MOST_KEPT = 10000 };
enum { LARGEST_FILE = 1 << 20, LONGEST_ROOT = 1024 };

/* A file or a folder. */
typedef struct entry {
    struct entry *next, *children;
    bool is_listed, is_read;
    time_zone *zone;
    struct variant *variants;
    char path[ZONE_NAME_SIZE]; /* from the root */
} entry;

/* A zone under a name: its own, or one of its abbreviations. */
typedef struct variant {
    struct variant *next;
    const char *abbreviation;
    time_zone zone;
} variant;

typedef _Atomic(const variant *) slot;

struct zone_folder {
    _Atomic(slot *) slots;
    platform_mutex mutex; /* guards all else, and changes to the slots */
    size_t slots_used;
    variant *kept; /* zones without a file */
    size_t kept_count;
    entry root;
    char path[LONGEST_ROOT];
};

zone_folder *zone_folder_create(void)
{
    zone_folder *folder = platform_alloc(sizeof *folder);
    const char *path = secure_getenv("TZDIR");

    if (!folder) return NULL;
    platform_mutex_init(&folder->mutex);
    snprintf(folder->path, sizeof folder->path, "%s", path && *path ? path : "/usr/share/zoneinfo");
    return folder;
}

static void free_variants(variant *first)
{
    for (variant *next; first; first = next) {
        next = first->next;
        platform_free(first);
    }
}

/* The recursion is as deep as a name has parts. */
static void free_entries(entry *first)
{
    for (entry *next; first; first = next) {
        next = first->next;
        free_entries(first->children);
        free_variants(first->variants);
        platform_free(first->zone);
        platform_free(first);
    }
}

void zone_folder_destroy(zone_folder *folder)
{
    if (!folder) return;
    free_entries(folder->root.children);
    free_variants(folder->kept);
    platform_free((void *)atomic_load_explicit(&folder->slots, memory_order_relaxed));
    platform_mutex_destroy(&folder->mutex);
    platform_free(folder);
}

/* ---- Reading. These return 0, or a negated errno. ---- */

/* What is absent or unreadable is no zone. Only a lack of resources may pass. */
static int unless_lasting(int64_t outcome)
{
    return outcome == -ENOMEM || outcome == -EMFILE || outcome == -ENFILE ? (int)outcome : 0;
}

static int open_entry(const zone_folder *folder, const entry *opened, file_mode mode)
{
    char path[LONGEST_ROOT + ZONE_NAME_SIZE + 1];

    snprintf(path, sizeof path, "%s/%s", folder->path, opened->path);
    return platform_files->open(FILE_HERE, path, mode);
}

typedef struct listing {
    const entry *parent;
    entry *children;
    bool lacks_memory;
} listing;

/* `localtime` is a link to the machine's own zone, which is outside the folder. */
static void add_child(void *context, const char *name)
{
    listing *self = context;
    const char *parent = self->parent->path;

    if (strchr(name, '.') || strcmp(name, "localtime") == 0 ||
        strlen(parent) + strlen(name) + sizeof "/" > ZONE_NAME_SIZE)
        return;
    entry *child = platform_alloc(sizeof *child);
    self->lacks_memory |= !child;
    if (!child) return;
    stpcpy(stpcpy(stpcpy(child->path, parent), *parent ? "/" : ""), name);
    child->next = self->children;
    self->children = child;
}

static int list_children(const zone_folder *folder, entry *parent)
{
    listing found = {.parent = parent};
    int directory = open_entry(folder, parent, FILE_DIRECTORY), outcome = directory;

    if (directory >= 0) {
        outcome = platform_files->list(directory, add_child, &found);
        platform_files->close(directory);
    }
    outcome = found.lacks_memory ? -ENOMEM : unless_lasting(outcome);
    if (outcome < 0) free_entries(found.children);
    parent->children = outcome < 0 ? NULL : found.children;
    parent->is_listed = outcome == 0;
    return outcome;
}

static int read_open_file(int file, time_zone **zone)
{
    int64_t size = platform_files->size(file);

    if (size <= 0 || size > LARGEST_FILE) return unless_lasting(size);
    unsigned char *bytes = platform_alloc((size_t)size);
    size = bytes ? platform_files->read(file, bytes, (size_t)size, 0) : -ENOMEM;
    if (size > 0 && zone_from_tzif(bytes, (size_t)size, zone) == TENON_OUT_OF_MEMORY)
        size = -ENOMEM;
    platform_free(bytes);
    return unless_lasting(size);
}

static int read_zone(const zone_folder *folder, entry *found)
{
    int file = open_entry(folder, found, FILE_READ), outcome = unless_lasting(file);

    if (file >= 0) {
        outcome = read_open_file(file, &found->zone);
        platform_files->close(file);
    }
    found->is_read = outcome == 0;
    return outcome;
}

static int find_entry(zone_folder *folder, tenon_text name, entry **found)
{
    *found = &folder->root;
    for (size_t end = 0; *found && end <= name.size; end++) {
        if (end < name.size && name.data[end] != '/') continue;
        int outcome = (*found)->is_listed ? 0 : list_children(folder, *found);

        if (outcome < 0) return outcome;
        *found = (*found)->children;
        while (*found && time_name_order((tenon_text){name.data, end}, (*found)->path) != 0)
            *found = (*found)->next;
    }
    return *found && !(*found)->is_read ? read_zone(folder, *found) : 0;
}

/* ---- Variants ---- */

/* An abbreviation means what it last meant, and before its first use, what it meant then. */
static void keep_states_named(variant *made, const time_zone *whole)
{
    time_zone *zone = &made->zone;
    size_t count = 0;

    for (size_t i = 0; i < whole->change_count; i++) {
        const zone_state *state = &whole->states[whole->states_after[i]];

        if (strcmp(state->abbreviation, made->abbreviation) != 0) continue;
        if (count == 0) {
            zone->changes = (int64_t *)(made + 1);
            zone->states_after = (uint8_t *)(zone->changes + whole->change_count);
        }
        zone->changes[count] = count ? whole->changes[i] : INT64_MIN;
        zone->states_after[count] = whole->states_after[i];
        zone->rule = (zone_rule){.standard = *state};
        zone->change_count = ++count;
        zone->is_abbreviation = true;
    }
}

static size_t slot_of(tenon_text name)
{
    uint32_t hash = 0;

    for (size_t i = 0; i < name.size; i++) hash = hash * 31 + (uint8_t)(name.data[i] | 0x20);
    return (hash * 0x9e3779b1U >> 16) % SLOTS;
}

/* Without room, the zone is just slower to find. */
static void publish(zone_folder *folder, tenon_text name, const variant *made)
{
    slot *slots = atomic_load_explicit(&folder->slots, memory_order_relaxed);
    size_t at = slot_of(name);

    if (!slots) slots = platform_alloc(SLOTS * sizeof *slots);
    if (!slots || folder->slots_used == MOST_IN_SLOTS) return;
    while (atomic_load_explicit(&slots[at], memory_order_relaxed)) at = (at + 1) % SLOTS;
    /* These pair with the loads in find_published. */
    atomic_store_explicit(&slots[at], made, memory_order_release);
    atomic_store_explicit(&folder->slots, slots, memory_order_release);
    folder->slots_used++;
}

static const time_zone *find_published(zone_folder *folder, tenon_text name,
                                       const char *abbreviation)
{
    /* These pair with the stores in publish. */
    slot *slots = atomic_load_explicit(&folder->slots, memory_order_acquire);

    for (size_t at = slot_of(name); slots; at = (at + 1) % SLOTS) {
        const variant *found = atomic_load_explicit(&slots[at], memory_order_acquire);

        if (!found) break;
        if (found->abbreviation == abbreviation && time_name_order(name, found->zone.name) == 0)
            return &found->zone;
    }
    return NULL;
}

static int find_variant(zone_folder *folder, tenon_text name, const char *abbreviation,
                        const time_zone **zone)
{
    entry *found;
    int outcome = find_entry(folder, name, &found);

    if (outcome < 0 || !found || !found->zone) return outcome;
    variant *made = found->variants;
    while (made && made->abbreviation != abbreviation) made = made->next;
    if (!made) {
        size_t changes = abbreviation ? found->zone->change_count : 0;

        if (!(made = platform_alloc(sizeof *made + changes * (sizeof(int64_t) + 1))))
            return -ENOMEM;
        *made = (variant){found->variants, abbreviation, *found->zone};
        memcpy(made->zone.name, found->path, ZONE_NAME_SIZE);
        if (abbreviation) keep_states_named(made, found->zone);
        found->variants = made;
        publish(folder, name, made);
    }
    *zone = &made->zone;
    return 0;
}

static tenon_status status_of(const zone_folder *folder, int outcome, tenon_error *error)
{
    if (outcome == 0) return TENON_OK;
    if (outcome == -ENOMEM) return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    return tenon_error_set(error, TENON_IO_ERROR, "cannot read %s: too many open files",
                           folder->path);
}

tenon_status zone_folder_find(zone_folder *folder, tenon_text name, const char *abbreviation,
                              const time_zone **zone, tenon_error *error)
{
    *zone = find_published(folder, name, abbreviation);
    if (*zone) return TENON_OK;
    platform_lock(&folder->mutex);
    int outcome = find_variant(folder, name, abbreviation, zone);
    platform_unlock(&folder->mutex);
    return status_of(folder, outcome, error);
}

static int visit_below(zone_folder *folder, entry *parent, zone_visitor *visit, void *context)
{
    int outcome = parent->is_listed ? 0 : list_children(folder, parent);

    for (entry *child = parent->children; child && outcome == 0; child = child->next) {
        if (!child->is_read) outcome = read_zone(folder, child);
        if (child->zone)
            visit(context, child->path, child->zone);
        else if (outcome == 0)
            outcome = visit_below(folder, child, visit, context);
    }
    return outcome;
}

tenon_status zone_folder_list(zone_folder *folder, zone_visitor *visit, void *context,
                              tenon_error *error)
{
    platform_lock(&folder->mutex);
    int outcome = visit_below(folder, &folder->root, visit, context);
    platform_unlock(&folder->mutex);
    return status_of(folder, outcome, error);
}

tenon_status zone_folder_keep(zone_folder *folder, const time_zone **zone, tenon_error *error)
{
    platform_lock(&folder->mutex);
    variant *kept = folder->kept;
    bool is_full = folder->kept_count == MOST_KEPT;

    while (kept && strcmp(kept->zone.name, (*zone)->name) != 0) kept = kept->next;
    if (!kept && !is_full && (kept = platform_alloc(sizeof *kept))) {
        *kept = (variant){folder->kept, NULL, **zone};
        folder->kept = kept;
        folder->kept_count++;
    }
    platform_unlock(&folder->mutex);
    *zone = kept ? &kept->zone : NULL;
    if (kept) return TENON_OK;
    if (!is_full) return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    return tenon_error_set(error, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "the connections of a database can set at most %d different POSIX zones",
                           MOST_KEPT);
}
