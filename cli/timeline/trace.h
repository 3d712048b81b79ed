/* A timeline as it is played, drawn with a column for each connection. */
#ifndef CLI_TIMELINE_TRACE_H
#define CLI_TIMELINE_TRACE_H

#include "cli/timeline/timeline.h"

typedef struct trace {
    FILE *out;
    const timeline *line;
    size_t width; /* of each column */
} trace;

/* Draws the columns' heads. */
trace trace_begin(FILE *out, const timeline *line);

/* Draws the step if this is its first report, and then what the report says. */
void trace_report(const trace *self, const timeline_step *step, const shell_report *report);

/* A report as the expectation that it would meet, such as `(1, 'x')`. The caller frees it. */
char *trace_outcome(const shell_report *report);

#endif
