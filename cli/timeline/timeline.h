/* A timeline file: a script whose comments give titles and expectations. */
#ifndef CLI_TIMELINE_TIMELINE_H
#define CLI_TIMELINE_TIMELINE_H

#include "cli/timeline/expectation.h"

#include <stdio.h>

typedef struct timeline_step {
    script_statement statement;
    expectation expected;
} timeline_step;

typedef struct timeline {
    const char *title;
    position at;
    LIST(timeline_step *) steps; /* the statements above the file's first title come first */
    string_list connections;     /* in order of first use */
} timeline;

typedef LIST(timeline *) timelines;

typedef enum timeline_verdict {
    TIMELINE_PASSED,
    TIMELINE_FAILED,
    TIMELINE_NO_DATABASE, /* none could be opened */
} timeline_verdict;

/* Reports every mistake, a file without a timeline among them. All lives in `found`'s memory. */
bool timelines_parse(timelines *all, const source_file *file, diagnostics *found);

/* The place of the step's connection among the timeline's; their number if it is not there. */
size_t timeline_connection(const timeline *line, const timeline_step *step);

/* The step's SQL on one line. */
void timeline_print_sql(FILE *out, const timeline_step *step);

#endif
