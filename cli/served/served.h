/*
 * The commands that also run in the process that serves their directory. That may be an
 * application, so these and all that they include are part of libtenon-jit.
 */
#ifndef CLI_SERVED_SERVED_H
#define CLI_SERVED_SERVED_H

#include "cli/base/engine.h"
#include "cli/base/visit.h"

extern const cli_command cli_sql, cli_load, cli_dump, cli_verify, cli_migrate;

#endif
