/* Its input and output are files in memory: neither side can block the other or raise SIGPIPE. */
#include "jit/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <tenon/program.h>
#include <unistd.h>

enum { STREAM_COUNT = 3 };

struct jit_child {
    jit_child *next;
    pid_t process;
    int streams[STREAM_COUNT];
};

/* Above the standard streams, which a host may have closed, so that no dup2 overwrites another. */
static int memory_file(void)
{
    int first = memfd_create("tenon-child", MFD_CLOEXEC);

    if (first < 0 || first >= STREAM_COUNT) return first;
    int moved = fcntl(first, F_DUPFD_CLOEXEC, STREAM_COUNT);
    close(first);
    return moved;
}

/* Those that return an int return an errno. */
static int open_streams(jit_child *child, const struct iovec *input, int input_count)
{
    size_t size = 0;

    for (int i = 0; i < STREAM_COUNT; i++)
        if ((child->streams[i] = memory_file()) < 0) return errno;
    for (int i = 0; i < input_count; i++) size += input[i].iov_len;

    ssize_t written = pwritev(child->streams[STDIN_FILENO], input, input_count, 0);
    return written < 0 ? errno : (size_t)written < size ? ENOMEM : 0;
}

/* A process group of its own keeps the terminal's Ctrl-C away from it. */
static int spawn(jit_child *child, char *const *arguments)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    int failure = 0;

    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < STREAM_COUNT && !failure; i++)
        failure = posix_spawn_file_actions_adddup2(&actions, child->streams[i], i);
    if (!failure)
        failure =
            posix_spawn(&child->process, *arguments, &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

static int start(jit_children *group, jit_child *child, char *const *arguments)
{
    pthread_mutex_lock(&group->lock);
    int failure = group->stopped ? ECANCELED : spawn(child, arguments);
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
    char *complaint = output->complaint;

    if (pread(child->streams[STDERR_FILENO], complaint, JIT_COMPLAINT_BYTES - 1, 0) <= 0)
        snprintf(complaint, JIT_COMPLAINT_BYTES, "it gave no reason");
    complaint[strcspn(complaint, "\n")] = '\0';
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
    for (int i = 0; i < STREAM_COUNT; i++)
        if (child.streams[i] >= 0) close(child.streams[i]);
    if (!failure) return TENON_OK;
    return tenon_error_set(error, failure == ENOMEM ? TENON_OUT_OF_MEMORY : TENON_IO_ERROR,
                           "could not run %s: %s", *arguments, strerror(failure));
}

void jit_children_stop(jit_children *group)
{
    pthread_mutex_lock(&group->lock);
    group->stopped = true;
    for (jit_child *child = group->running; child; child = child->next)
        kill(-child->process, SIGKILL);
    pthread_mutex_unlock(&group->lock);
}
