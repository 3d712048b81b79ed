/* Ctrl-C, while a shell runs: it cancels statements instead of ending the process. */
#ifndef CLI_SHELL_INTERRUPT_H
#define CLI_SHELL_INTERRUPT_H

#include "cli/shell/shell.h"

/* For one shell at a time. With no prompt and nothing to cancel, Ctrl-C ends the process. */
void interrupt_watch(shell *connections, bool has_prompt);
void interrupt_unwatch(void);

/* Whether there was one since the last call. */
bool interrupt_taken(void);

#endif
