/* C to object code, by clang in a process of its own. */
#ifndef JIT_CLANG_H
#define JIT_CLANG_H

#include <limits.h>
#include <pthread.h>
#include <sys/types.h>
#include <tenon.h>

typedef struct jit_object {
    char *bytes; /* from malloc */
    size_t size;
} jit_object;

typedef struct jit_clang_run jit_clang_run;

typedef struct jit_clang {
    char path[PATH_MAX];
    char identity[PATH_MAX + 512]; /* changes with the executable and with the flags that it gets */
    pthread_mutex_t lock;
    jit_clang_run *running;
    bool stopped;
} jit_clang;

/* Looks at $TENON_CLANG, or else along $PATH. After a success, jit_clang_destroy is due. */
tenon_status jit_clang_find(jit_clang *clang, tenon_error *error);
void jit_clang_destroy(jit_clang *clang);

/* Compiles the prelude and then `source`, with `tenon_unit` renamed to `symbol`. Any thread. */
tenon_status jit_clang_compile(jit_clang *clang, const char *source, const char *symbol,
                               jit_object *object, tenon_error *error);

/* Makes the compiles that are running, and all later ones, fail at once. */
void jit_clang_stop(jit_clang *clang);

#endif
