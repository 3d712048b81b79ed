#include "bench/memory/child.h"

#include "bench/harness/bench.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

finding in_child(finding (*measure)(const void *argument), const void *argument)
{
    finding *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = shared == MAP_FAILED ? -1 : fork();
    int status;
    if (child == 0) {
        *shared = measure(argument);
        exit(EXIT_SUCCESS);
    }
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0)
        bench_fail("a measurement failed");
    finding found = *shared;
    munmap(shared, sizeof *shared);
    return found;
}
