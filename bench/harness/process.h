/* Times another program. */
#ifndef BENCH_HARNESS_PROCESS_H
#define BENCH_HARNESS_PROCESS_H

typedef struct process_outcome {
    double first_line_s, last_line_s, exit_s; /* each from the start */
    char last_line[256];                      /* of standard output, without its end */
} process_outcome;

/* `arguments` ends in NULL. A program that fails ends this one. */
process_outcome process_run(const char *const *arguments);

#endif
