/* A child's input and output are files in memory, so neither side blocks or gets SIGPIPE. */
#include "jit/base/child.h"

#include "runtime/package/helper.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

struct jit_child {
    jit_child *next;
    pid_t process;
    int streams[HELPER_STREAMS];
};

/* The functions here that return an int return an errno, or 0. */
static int open_streams(jit_child *child, const struct iovec *input, int input_count)
{
    struct rlimit limit;
    size_t size = 0;

    for (int i = 0; i < HELPER_STREAMS; i++)
        if ((child->streams[i] = helper_memory_stream()) < 0) return errno;
    for (int i = 0; i < input_count; i++) size += input[i].iov_len;
    /* `ulimit -f` applies to files in memory too, and would cut the write short without a cause. */
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur) return EFBIG;

    ssize_t written = pwritev(child->streams[STDIN_FILENO], input, input_count, 0);
    return written < 0 ? errno : (size_t)written < size ? ENOMEM : 0;
}

static int start(jit_children *group, jit_child *child, char *const *arguments)
{
    pthread_mutex_lock(&group->lock);
    int failure =
        group->stopped ? ECANCELED : helper_spawn(arguments, child->streams, &child->process);
    if (!failure) {
        child->next = group->running;
        group->running = child;
    }
    pthread_mutex_unlock(&group->lock);
    return failure;
}

/* It is reaped only once it is off the list, so that no signal goes to an id that has been reused.
 */
static bool finish(jit_children *group, jit_child *child)
{
    jit_child **link = &group->running;
    siginfo_t ignored;
    int status = 0;

    while (waitid(P_PID, (id_t)child->process, &ignored, WEXITED | WNOWAIT) < 0 && errno == EINTR) {
    }
    pthread_mutex_lock(&group->lock);
    while (*link != child) link = &(*link)->next;
    *link = child->next;
    bool stopped = group->stopped;
    pthread_mutex_unlock(&group->lock);
    waitpid(child->process, &status, WNOHANG);
    return status == 0 && !stopped;
}

static int collect(const jit_child *child, jit_output *output)
{
    off_t size = lseek(child->streams[STDOUT_FILENO], 0, SEEK_END);

    helper_complaint(child->streams[STDERR_FILENO], output->complaint, sizeof output->complaint);
    if (size <= 0) return 0;

    char *bytes = malloc((size_t)size);
    if (!bytes || pread(child->streams[STDOUT_FILENO], bytes, (size_t)size, 0) != size) {
        free(bytes);
        return ENOMEM;
    }
    output->bytes = bytes;
    output->size = (size_t)size;
    return 0;
}

tenon_status jit_child_run(jit_children *group, char *const *arguments, const struct iovec *input,
                           int input_count, jit_output *output, tenon_error *error)
{
    jit_child child = {.streams = {-1, -1, -1}};
    int failure = open_streams(&child, input, input_count);

    *output = (jit_output){0};
    if (!failure) failure = start(group, &child, arguments);
    if (!failure) {
        output->failed = !finish(group, &child);
        failure = collect(&child, output);
    }
    for (int i = 0; i < HELPER_STREAMS; i++)
        if (child.streams[i] >= 0) close(child.streams[i]);
    return failure ? helper_failure(*arguments, failure, error) : TENON_OK;
}

void jit_children_stop(jit_children *group)
{
    pthread_mutex_lock(&group->lock);
    group->stopped = true;
    for (jit_child *child = group->running; child; child = child->next)
        kill(-child->process, SIGKILL);
    pthread_mutex_unlock(&group->lock);
}
