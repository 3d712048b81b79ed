#include "tests/support/disk.h"

#include "runtime/base/platform/file.h"
#include "tests/runtime/seeded.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SECTOR = 512, MAX_NODES = 4096, MAX_ENTRIES = 256, MAX_HANDLES = 64, NAME_SIZE = 40 };

typedef struct image {
    uint8_t *bytes;
    size_t size, capacity;
} image;

typedef struct entry {
    char name[NAME_SIZE];
    struct node *node; /* NULL if the entry is free */
} entry;

/* An unsynced write, truncation (no data) or change of names. */
typedef struct change {
    struct change *next;
    entry added, removed;
    size_t offset, size;
    uint8_t data[];
} change;

typedef struct node {
    char name[NAME_SIZE];
    image cached, stored;
    entry listed[MAX_ENTRIES], recorded[MAX_ENTRIES];
    change *unsynced, **unsynced_end;
    int locker; /* a handle, or 0 */
} node;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static const file_system *real_files;
static struct disk {
    uint64_t seed, calls, changes;
    disk_faults faults;
    bool dead, faulted, log_failed;
    node *nodes[MAX_NODES], *handles[MAX_HANDLES];
    bool continues_log[MAX_HANDLES];
    size_t node_count;
} disk;

static void *allocated(void *block)
{
    if (!block) abort();
    return block;
}

static node *make_node(const char *name)
{
    node *made = allocated(disk.node_count < MAX_NODES ? calloc(1, sizeof *made) : NULL);

    snprintf(made->name, sizeof made->name, "%s", name);
    made->unsynced_end = &made->unsynced;
    return disk.nodes[disk.node_count++] = made;
}

static void resize(image *self, size_t size, int filler)
{
    if (size >= self->capacity) {
        self->capacity = size + size / 2 + 1;
        self->bytes = allocated(realloc(self->bytes, self->capacity));
    }
    if (size > self->size) memset(self->bytes + self->size, filler, size - self->size);
    self->size = size;
}

static void put(image *self, const uint8_t *data, size_t offset, size_t size, int filler)
{
    if (offset + size > self->size) resize(self, offset + size, filler);
    if (size) memcpy(self->bytes + offset, data, size);
}

static node *find(const entry *entries, const char *name)
{
    for (size_t i = 0; i < MAX_ENTRIES; i++)
        if (entries[i].node && strcmp(entries[i].name, name) == 0) return entries[i].node;
    return NULL;
}

static void relink(entry *entries, const change *names)
{
    for (entry *at = entries; at < entries + MAX_ENTRIES; at++)
        if (strcmp(at->name, names->added.name) == 0 || strcmp(at->name, names->removed.name) == 0)
            at->node = NULL;
    size_t vacant = 0;
    while (entries[vacant].node)
        if (++vacant == MAX_ENTRIES) abort();
    entries[vacant] = names->added;
}

static change *add_change(node *self, size_t offset, size_t size)
{
    change *added = allocated(calloc(1, sizeof *added + size));

    added->offset = offset;
    added->size = size;
    *self->unsynced_end = added;
    self->unsynced_end = &added->next;
    return added;
}

static void change_names(node *directory, const char *added, node *target, const char *removed)
{
    change *names = add_change(directory, 0, 0);

    snprintf(names->added.name, NAME_SIZE, "%s", added);
    snprintf(names->removed.name, NAME_SIZE, "%s", removed);
    names->added.node = target;
    relink(directory->listed, names);
}

static void forget_changes(node *self)
{
    for (change *next; self->unsynced; self->unsynced = next) {
        next = self->unsynced->next;
        free(self->unsynced);
    }
    self->unsynced_end = &self->unsynced;
}

static bool chance(unsigned percent)
{
    return seeded_below(&disk.seed, 100) < percent;
}

/* Each sector reaches the disk or not on its own, so any order of them can be the outcome. */
static void store_write(node *self, const change *write, unsigned percent)
{
    for (size_t at = 0, size; at < write->size; at += size) {
        size = SECTOR - (write->offset + at) % SECTOR;
        if (size > write->size - at) size = write->size - at;
        if (!chance(percent)) continue;
        size_t kept = chance(percent) ? size : seeded_below(&disk.seed, size);
        put(&self->stored, write->data + at, write->offset + at, kept, chance(50) ? 0 : 0xa5);
    }
}

static void store_changes(node *self, unsigned percent)
{
    for (const change *at = self->unsynced; at; at = at->next) {
        if (at->size)
            store_write(self, at, percent);
        else if (!chance(percent))
            continue;
        else if (at->added.name[0] || at->removed.name[0])
            relink(self->recorded, at);
        else
            resize(&self->stored, at->offset, 0);
    }
    forget_changes(self);
}

/* ---- The seam. Each call starts with `enter`, and ends with `leave`. ---- */

static int enter(bool changes)
{
    pthread_mutex_lock(&mutex);
    disk.dead |= changes && ++disk.changes == disk.faults.cut_at;
    int result = disk.dead ? -EIO : ++disk.calls == disk.faults.fail_at ? -disk.faults.cause : 0;
    disk.faulted |= result != 0;
    return result;
}

static int leave(int result)
{
    pthread_mutex_unlock(&mutex);
    return result;
}

static bool starts_with(const node *self, const char *prefix)
{
    return prefix && strncmp(self->name, prefix, strlen(prefix)) == 0;
}

static void cut_to(node *file, size_t size)
{
    resize(&file->cached, size, 0);
    add_change(file, size, 0);
}

static int open_file(int directory, const char *name, file_mode mode)
{
    int result = enter(mode == FILE_CREATE), handle = 1;
    node *parent = directory == FILE_HERE ? disk.nodes[0] : disk.handles[directory];
    node *found = strcmp(name, "..") == 0 ? disk.nodes[0] : find(parent->listed, name);

    if (result) return leave(result);
    if (!found && mode != FILE_CREATE) return leave(-ENOENT);
    if (!found) {
        found = make_node(name);
        change_names(parent, name, found, "");
    }
    if (mode == FILE_CREATE) cut_to(found, 0);
    while (disk.handles[handle])
        if (++handle == MAX_HANDLES) abort();
    disk.handles[handle] = found;
    disk.continues_log[handle] = mode == FILE_UPDATE && starts_with(found, "log-");
    return leave(handle);
}

static void close_file(int file)
{
    pthread_mutex_lock(&mutex);
    if (disk.handles[file]->locker == file) disk.handles[file]->locker = 0;
    disk.handles[file] = NULL;
    disk.log_failed &= !disk.continues_log[file];
    leave(0);
}

static int64_t file_size(int file)
{
    int result = enter(false);

    return leave(result ? result : (int)disk.handles[file]->cached.size);
}

static int64_t read_file(int file, void *data, size_t size, uint64_t offset)
{
    int result = enter(false);
    const image *cached = &disk.handles[file]->cached;

    if (result || offset >= cached->size) return leave(result);
    if (size > cached->size - offset) size = cached->size - offset;
    memcpy(data, cached->bytes + offset, size);
    return leave((int)size);
}

static int write_file(int file, const void *data, size_t size, uint64_t offset)
{
    int result = enter(true);
    node *self = disk.handles[file];

    if (disk.faults.full && offset + size > self->cached.size) return leave(-ENOSPC);
    /* The call that fails, or that the cut meets, gets some of the way. */
    if (result && disk.dead && disk.changes != disk.faults.cut_at) return leave(result);
    if (result) size = seeded_below(&disk.seed, size + 1);
    if (size) {
        put(&self->cached, data, offset, size, 0);
        memcpy(add_change(self, offset, size)->data, data, size);
    }
    disk.log_failed |= result && result != -ENOSPC && disk.continues_log[file];
    return leave(result);
}

static int truncate_file(int file, uint64_t size)
{
    int result = enter(true);

    if (!result) cut_to(disk.handles[file], size);
    return leave(result);
}

/* As on Linux, what a failed sync did not write stays in the cache, and no later sync writes it. */
static int sync_file(int file)
{
    int result = enter(true);
    node *self = disk.handles[file];

    if (!disk.dead && !starts_with(self, disk.faults.unsynced))
        store_changes(self, result ? 50 : 100);
    disk.log_failed |= result && disk.continues_log[file];
    return leave(result);
}

static int sync_directory(int directory)
{
    int result = enter(true);
    node *self = disk.handles[directory];

    if (!result && !starts_with(self, disk.faults.unsynced)) store_changes(self, 100);
    return leave(result);
}

static int make_directory(const char *path)
{
    int result = enter(true);

    if (!result) change_names(disk.nodes[0], path, make_node(path), "");
    return leave(result);
}

static int lock_directory(int directory, bool held)
{
    int result = enter(false);
    node *self = disk.handles[directory];

    if (result || (held && self->locker)) return leave(result ? result : -EWOULDBLOCK);
    self->locker = held ? directory : 0;
    return leave(0);
}

static int list_directory(int directory, void (*visit)(void *context, const char *name),
                          void *context)
{
    int result = enter(false);
    const entry *entries = disk.handles[directory]->listed;

    for (size_t i = 0; !result && i < MAX_ENTRIES; i++)
        if (entries[i].node) visit(context, entries[i].name);
    return leave(result);
}

/* With an empty `to`, removes. */
static int rename_file(int directory, const char *from, const char *to)
{
    int result = enter(true);
    node *self = disk.handles[directory], *file = find(self->listed, from);

    if (result || !file) return leave(result ? result : -ENOENT);
    change_names(self, to, *to ? file : NULL, from);
    if (*to) snprintf(file->name, sizeof file->name, "%s", to);
    return leave(0);
}

static int link_file(int directory, const char *from, const char *to)
{
    int result = enter(true);
    node *self = disk.handles[directory], *file = find(self->listed, from);

    if (result || !file) return leave(result ? result : -ENOENT);
    if (find(self->listed, to)) return leave(-EEXIST);
    change_names(self, to, file, "");
    return leave(0);
}

static int remove_file(int directory, const char *name)
{
    return rename_file(directory, name, "");
}

static uint64_t free_bytes(int directory)
{
    (void)directory;
    pthread_mutex_lock(&mutex);
    return leave(disk.faults.full && !disk.faults.seems_empty) ? 0 : UINT64_MAX;
}

/* ---- What a test does ---- */

void disk_install(uint64_t seed)
{
    static const file_system calls = {open_file,      close_file,     file_size,   read_file,
                                      write_file,     truncate_file,  sync_file,   make_directory,
                                      lock_directory, list_directory, rename_file, link_file,
                                      remove_file,    sync_directory, free_bytes};

    if (real_files) disk_remove();
    real_files = platform_files;
    platform_files = &calls;
    disk.seed = seed;
    make_node("/");
}

void disk_remove(void)
{
    for (size_t i = 0; i < disk.node_count; i++) {
        forget_changes(disk.nodes[i]);
        free(disk.nodes[i]->cached.bytes);
        free(disk.nodes[i]->stored.bytes);
        free(disk.nodes[i]);
    }
    memset(&disk, 0, sizeof disk);
    platform_files = real_files;
    real_files = NULL;
}

void disk_set_faults(disk_faults faults)
{
    pthread_mutex_lock(&mutex);
    disk.faults = faults;
    disk.calls = disk.changes = 0;
    disk.dead = disk.faulted = disk.log_failed = false;
    leave(0);
}

bool disk_has_faulted(void)
{
    pthread_mutex_lock(&mutex);
    return leave(disk.faulted);
}

bool disk_log_has_failed(void)
{
    pthread_mutex_lock(&mutex);
    return leave(disk.log_failed);
}

size_t disk_open_handles(void)
{
    size_t count = 0;

    for (size_t i = 0; i < MAX_HANDLES; i++) count += disk.handles[i] != NULL;
    return count;
}

void disk_lose_power(void)
{
    static const unsigned percents[] = {0, 0, 50, 80, 100};

    for (size_t i = 0; i < disk.node_count; i++) {
        node *self = disk.nodes[i];

        store_changes(self, percents[seeded_below(&disk.seed, sizeof percents / sizeof *percents)]);
        memcpy(self->listed, self->recorded, sizeof self->listed);
        self->cached.size = 0;
        put(&self->cached, self->stored.bytes, 0, self->stored.size, 0);
    }
}

uint8_t *disk_file(const char *directory, const char *name, size_t **size)
{
    pthread_mutex_lock(&mutex);
    node *parent = find(disk.nodes[0]->listed, directory);
    node *file = parent ? find(parent->listed, name) : NULL;

    leave(0);
    if (file && size) *size = &file->cached.size;
    return file ? file->cached.bytes : NULL;
}
