/*
 * A disk in memory, behind the file seam, that keeps only what a real one promises to. It has one
 * level of directories. Any thread may use it.
 */
#ifndef TESTS_SUPPORT_DISK_H
#define TESTS_SUPPORT_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct disk_faults {
    /* Calls are numbered from 1, and 0 is none. */
    uint64_t cut_at;  /* of the calls that change something: from this one on, every call fails */
    uint64_t fail_at; /* of all calls: this one fails, perhaps half done, and the rest work */
    int cause;        /* its errno */
    bool full;        /* no file can grow */
    bool seems_empty; /* even then, as under a quota */
    /* Syncs do nothing for the files and directories whose names start so. The root is "/". */
    const char *unsynced;
} disk_faults;

void disk_install(uint64_t seed); /* empty */
void disk_remove(void);

/* Starts counting calls again. */
void disk_set_faults(disk_faults faults);
bool disk_has_faulted(void);
bool disk_log_has_failed(void); /* on an open segment, other than by a write that found no room */
size_t disk_open_handles(void);

/* Of each unsynced sector and change to a directory, keeps all, some or none, in any order. */
void disk_lose_power(void);

/* A file's bytes, to look at or to damage, or NULL. `*size` may be lowered. */
uint8_t *disk_file(const char *directory, const char *name, size_t **size);

#endif
