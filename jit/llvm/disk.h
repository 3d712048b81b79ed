/* Object code kept on disk, for one user. No failure here is an error: it only costs a compile. */
#ifndef JIT_LLVM_DISK_H
#define JIT_LLVM_DISK_H

#include "jit/llvm/clang.h"

enum { JIT_DISK_LIMIT_BYTES = 128 << 20, JIT_KEY_BYTES = 65 };

/* A SHA-256 digest in hexadecimal. */
typedef struct jit_key {
    char text[JIT_KEY_BYTES];
} jit_key;

jit_key jit_key_of(const char *const *parts, size_t count);

typedef struct jit_disk {
    int folder; /* -1 if there is none that only this user can reach */
    size_t limit_bytes;
    _Atomic size_t room_bytes; /* what may be written before the folder is measured again */
} jit_disk;

/* $XDG_CACHE_HOME/tenon or ~/.cache/tenon, made if need be. */
void jit_disk_open(jit_disk *disk, size_t limit_bytes);
void jit_disk_close(jit_disk *disk);

/* Any thread, and any number of processes. */
bool jit_disk_read(jit_disk *disk, const jit_key *key, jit_object *object);
void jit_disk_write(jit_disk *disk, const jit_key *key, const jit_object *object);

#endif
