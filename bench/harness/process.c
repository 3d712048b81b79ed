#include "bench/harness/process.h"

#include "bench/harness/bench.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static pid_t start(const char *const *arguments, int output)
{
    posix_spawn_file_actions_t actions;
    pid_t child;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    int failure =
        posix_spawnp(&child, arguments[0], &actions, NULL, (char *const *)arguments, environ);
    if (failure) bench_fail("cannot run %s: %s", arguments[0], strerror(failure));
    posix_spawn_file_actions_destroy(&actions);
    close(output);
    return child;
}

process_outcome process_run(const char *const *arguments)
{
    process_outcome outcome = {0};
    int ends[2], status;
    FILE *output = pipe2(ends, O_CLOEXEC) == 0 ? fdopen(ends[0], "r") : NULL;
    if (!output) bench_fail("cannot make a pipe: %s", strerror(errno));

    double start_s = bench_now_s();
    pid_t child = start(arguments, ends[1]);
    while (fgets(outcome.last_line, sizeof outcome.last_line, output)) {
        outcome.last_line_s = bench_now_s() - start_s;
        if (outcome.first_line_s == 0) outcome.first_line_s = outcome.last_line_s;
    }
    if (waitpid(child, &status, 0) != child || status != 0)
        bench_fail("%s failed after: %s", arguments[0], outcome.last_line);
    outcome.exit_s = bench_now_s() - start_s;
    outcome.last_line[strcspn(outcome.last_line, "\r\n")] = '\0';
    fclose(output);
    return outcome;
}
