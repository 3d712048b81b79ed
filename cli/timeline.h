/* A timeline file: a script whose comments give titles and expectations. */
#ifndef CLI_TIMELINE_H
#define CLI_TIMELINE_H

#include "cli/expectation.h"

typedef struct timeline_step {
    script_statement statement;
    expectation expected;
} timeline_step;

typedef struct timeline {
    const char *title;
    position at;
    LIST(timeline_step *) steps; /* the statements above the file's first title come first */
} timeline;

typedef LIST(timeline *) timelines;

/* Reports every mistake, a file without a timeline among them. All lives in `found`'s memory. */
bool timelines_parse(timelines *all, const source_file *file, diagnostics *found);

#endif
