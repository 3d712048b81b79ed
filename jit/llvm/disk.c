/*
 * An entry is a file named by its key: the object code, then the SHA-256 of the key and that code.
 * It appears by a rename, and is not synced, since the digest tells a torn one. Reading an entry
 * touches it, and the least recently used go when the folder outgrows its limit.
 */
#include "jit/llvm/disk.h"

#include "jit/base/memory.h"

#include <dirent.h>
#include <fcntl.h>
#include <sha2.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SEAL_BYTES = SHA256_DIGEST_LENGTH, NAME_BYTES = JIT_KEY_BYTES + 16 };

typedef struct entry {
    char name[NAME_BYTES];
    struct timespec used;
    size_t size;
} entry;

typedef struct listing {
    entry *entries;
    size_t count, capacity, total_bytes;
} listing;

jit_key jit_key_of(const char *const *parts, size_t count)
{
    SHA2_CTX hash;
    jit_key key;

    SHA256Init(&hash);
    for (size_t i = 0; i < count; i++)
        SHA256Update(&hash, (const uint8_t *)parts[i], strlen(parts[i]) + 1);
    SHA256End(&hash, key.text);
    return key;
}

static void make_seal(const jit_key *key, const jit_object *object, uint8_t *seal)
{
    SHA2_CTX hash;

    SHA256Init(&hash);
    SHA256Update(&hash, (const uint8_t *)key->text, sizeof key->text);
    SHA256Update(&hash, (const uint8_t *)object->bytes, object->size);
    SHA256Final(seal, &hash);
}

static bool is_private(int file, struct stat *about)
{
    return fstat(file, about) == 0 && about->st_uid == geteuid() && (about->st_mode & 077) == 0;
}

static int open_folder(void)
{
    const char *base = secure_getenv("XDG_CACHE_HOME");
    const char *below = "";
    char path[PATH_MAX];
    struct stat about;

    if (!base || *base != '/') {
        base = secure_getenv("HOME");
        below = "/.cache";
    }
    if (!base || *base != '/' || strlen(base) + sizeof "/.cache/tenon" > sizeof path) return -1;
    snprintf(path, sizeof path, "%s%s", base, below);
    mkdir(path, 0700);
    snprintf(path, sizeof path, "%s%s/tenon", base, below);
    mkdir(path, 0700);

    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0 || is_private(folder, &about)) return folder;
    close(folder);
    return -1;
}

void jit_disk_open(jit_disk *disk, size_t limit_bytes)
{
    disk->folder = open_folder();
    disk->limit_bytes = limit_bytes;
    atomic_init(&disk->room_bytes, 0);
}

void jit_disk_close(jit_disk *disk)
{
    if (disk->folder >= 0) close(disk->folder);
}

static bool read_entry(const jit_disk *disk, int file, const jit_key *key, jit_object *object)
{
    uint8_t seal[SEAL_BYTES];
    struct stat about;

    if (!is_private(file, &about) || !S_ISREG(about.st_mode)) return false;
    size_t size = (size_t)about.st_size;
    if (size <= SEAL_BYTES || size > disk->limit_bytes) return false;

    jit_object found = {malloc(size), size - SEAL_BYTES};
    if (found.bytes && read(file, found.bytes, size) == about.st_size) {
        make_seal(key, &found, seal);
        if (memcmp(seal, found.bytes + found.size, SEAL_BYTES) == 0) {
            *object = found;
            return true;
        }
    }
    free(found.bytes);
    return false;
}

bool jit_disk_read(jit_disk *disk, const jit_key *key, jit_object *object)
{
    if (disk->folder < 0) return false;
    int file = openat(disk->folder, key->text, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) return false;

    bool found = read_entry(disk, file, key, object);
    if (found) futimens(file, NULL);
    close(file);
    return found;
}

/* An entry, or the draft of one that a crash left. Other files are not ours to remove. */
static bool is_ours(const char *name)
{
    return strspn(name, "0123456789abcdef") == JIT_KEY_BYTES - 1 && strlen(name) < NAME_BYTES;
}

static void add_entry(listing *list, const char *name, const struct stat *about)
{
    if (!JIT_RESERVE(list->entries, list->capacity, list->count + 1)) return;

    entry *added = &list->entries[list->count++];
    *added = (entry){.used = about->st_mtim, .size = (size_t)about->st_size};
    memcpy(added->name, name, strlen(name));
    list->total_bytes += added->size;
}

static listing list_entries(const jit_disk *disk)
{
    listing list = {0};
    int folder = openat(disk->folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *reader = folder < 0 ? NULL : fdopendir(folder);
    struct stat about;

    if (!reader) {
        if (folder >= 0) close(folder);
        return list;
    }
    for (struct dirent *file; (file = readdir(reader));)
        if (is_ours(file->d_name) && !fstatat(folder, file->d_name, &about, AT_SYMLINK_NOFOLLOW))
            add_entry(&list, file->d_name, &about);
    closedir(reader);
    return list;
}

static int oldest_first(const void *left, const void *right)
{
    struct timespec a = ((const entry *)left)->used, b = ((const entry *)right)->used;

    if (a.tv_sec != b.tv_sec) return a.tv_sec < b.tv_sec ? -1 : 1;
    return (a.tv_nsec > b.tv_nsec) - (a.tv_nsec < b.tv_nsec);
}

/* Leaves an eighth of the limit free, or `needed_bytes` if that is more, and returns that much. */
static size_t make_room(const jit_disk *disk, size_t needed_bytes)
{
    size_t room = needed_bytes > disk->limit_bytes / 8 ? needed_bytes : disk->limit_bytes / 8;
    listing list = list_entries(disk);

    if (list.count > 0) qsort(list.entries, list.count, sizeof(entry), oldest_first);
    for (size_t i = 0; i < list.count && list.total_bytes + room > disk->limit_bytes; i++) {
        unlinkat(disk->folder, list.entries[i].name, 0);
        list.total_bytes -= list.entries[i].size;
    }
    free(list.entries);
    return room;
}

void jit_disk_write(jit_disk *disk, const jit_key *key, const jit_object *object)
{
    size_t size = object->size + SEAL_BYTES;
    size_t room = atomic_load_explicit(&disk->room_bytes, memory_order_relaxed);
    uint8_t seal[SEAL_BYTES];
    char draft[NAME_BYTES];

    if (disk->folder < 0 || size > disk->limit_bytes) return;
    if (room < size) room = make_room(disk, size);
    atomic_store_explicit(&disk->room_bytes, room - size, memory_order_relaxed);

    snprintf(draft, sizeof draft, "%s.%d", key->text, (int)gettid());
    int file = openat(disk->folder, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0) return;
    make_seal(key, object, seal);
    bool written = write(file, object->bytes, object->size) == (ssize_t)object->size &&
                   write(file, seal, SEAL_BYTES) == SEAL_BYTES;
    if (close(file) != 0 || !written || renameat(disk->folder, draft, disk->folder, key->text) != 0)
        unlinkat(disk->folder, draft, 0);
}
