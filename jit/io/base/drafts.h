/* Files that are written under hidden names, and renamed into place once all are complete. */
#ifndef JIT_IO_BASE_DRAFTS_H
#define JIT_IO_BASE_DRAFTS_H

#include "jit/io/base/task.h"

#include <stdio.h>

typedef struct draft {
    const char *hidden, *path;
} draft;

/* The caller sets `task` and `durable`. A function that fails records the cause in the task. */
typedef struct drafts {
    io_task *task;
    bool durable; /* each file is synced, and so is its name */
    LIST(draft) files;
} drafts;

/* Makes the folders above `path`. Close one draft before starting the next. */
FILE *drafts_open(drafts *self, const char *path);
bool drafts_close(const drafts *self, FILE *out);

bool drafts_write(drafts *self, const char *path, const char *text);

/* Takes on a file that is written already, on the same file system. */
void drafts_adopt(drafts *self, const char *hidden, const char *path);

/* Gives the drafts their names if they are `wanted`, and removes what is left of them. */
bool drafts_finish(const drafts *self, bool wanted);

#endif
