/* A progress bar on standard error, if that is a terminal and the work takes a while. */
#ifndef CLI_BASE_PROGRESS_H
#define CLI_BASE_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct progress {
    const char *label;
    uint64_t next_ns; /* when to draw again */
    bool enabled, drawn;
    FILE *out; /* cli_errors(), of the thread that started it */
} progress;

progress progress_start(const char *label);

/* A progress callback for the library, whose context is the bar. A total of 0 clears it. */
void progress_show(void *context, uint64_t done, uint64_t total, uint64_t rows);
void progress_clear(progress *bar);

#endif
