/* Running a program from its input to its output, in a process of its own. */
#ifndef JIT_BASE_CHILD_H
#define JIT_BASE_CHILD_H

#include "jit/base/code.h"

#include <pthread.h>
#include <sys/uio.h>
#include <tenon.h>

typedef struct jit_child jit_child;

/* Processes that can be stopped together. */
typedef struct jit_children {
    pthread_mutex_t lock;
    jit_child *running;
    bool stopped;
} jit_children;

#define JIT_NO_CHILDREN ((jit_children){PTHREAD_MUTEX_INITIALIZER, NULL, false})

typedef struct jit_output {
    char *bytes; /* from malloc; NULL if there are none */
    size_t size;
    bool failed; /* if the host reaps its children itself, only the bytes can tell */
    char complaint[JIT_COMPLAINT_BYTES]; /* the first line of its standard error */
} jit_output;

/* Any thread. The first argument is the program's path. That the program fails is no error. */
tenon_status jit_child_run(jit_children *group, char *const *arguments, const struct iovec *input,
                           int input_count, jit_output *output, tenon_error *error);

/* Kills those that are running, and refuses later ones. */
void jit_children_stop(jit_children *group);

#endif
