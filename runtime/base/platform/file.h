/* The seam to files. Tests replace it through platform_files, to cut the power and to fail calls.
 */
#ifndef RUNTIME_BASE_PLATFORM_FILE_H
#define RUNTIME_BASE_PLATFORM_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum file_mode {
    FILE_READ,
    FILE_UPDATE, /* reads and writes one that exists */
    FILE_CREATE, /* the same, but it starts empty, whether or not it existed */
    FILE_DIRECTORY,
} file_mode;

/* As a `directory`, the process's working directory. */
enum { FILE_HERE = -1 };

/* Each returns a handle, a count or 0; or a negated errno. Nothing is durable until it is synced.
 */
typedef struct file_system {
    int (*open)(int directory, const char *name, file_mode mode);
    void (*close)(int file);
    int64_t (*size)(int file);
    int64_t (*read)(int file, void *data, size_t size, uint64_t offset); /* short only at the end */
    int (*write)(int file, const void *data, size_t size, uint64_t offset);
    int (*truncate)(int file, uint64_t size);
    int (*sync)(int file);

    int (*make_directory)(const char *path);
    int (*lock)(int directory, bool held); /* -EWOULDBLOCK if another handle holds it */
    int (*list)(int directory, void (*visit)(void *context, const char *name), void *context);
    int (*rename)(int directory, const char *from, const char *to);
    int (*link)(int directory, const char *from, const char *to); /* gives it a second name */
    int (*remove)(int directory, const char *name);
    int (*sync_directory)(int directory);
    uint64_t (*free_bytes)(int directory); /* of its disk; UINT64_MAX if that is not known */
} file_system;

/* A test sets this while no database with a directory is open. */
extern const file_system *platform_files;

#endif
