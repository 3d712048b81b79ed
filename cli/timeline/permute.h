/* Playing a timeline in every order that its connections could take. */
#ifndef CLI_TIMELINE_PERMUTE_H
#define CLI_TIMELINE_PERMUTE_H

#include "cli/base/arguments.h"
#include "cli/timeline/timeline.h"

enum { PERMUTE_DEFAULT_LIMIT = 10000 };

/* Plays at most `limit` interleavings, and prints their distinct outcomes. */
timeline_verdict permute_timeline(const cli_arguments *given, tenon_jit *jit, const timeline *line,
                                  uint64_t limit);

#endif
