/* Its input and output are files in memory: neither side can block the other or raise SIGPIPE. */
#include "jit/clang.h"

#include "compiler/compiler.h"
#include "jit/prelude.h"
#include "jit_settings.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <tenon/program.h>
#include <unistd.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

static const char *const flags[] = {
    "-std=c11",
    "-O2",
    "-w",
    "-fPIC",
    "-fno-plt",
    "-fno-semantic-interposition",
#if defined(__x86_64__)
    "-march=native",
#else
    "-mcpu=native",
#endif
#ifdef SANITIZED
    "-DTENON_OUT_OF_LINE", /* a sanitizer must see every access to the runtime's memory */
#endif
    "-ffp-contract=off", /* every tier rounds alike */
    "-fno-stack-protector",
    "-fno-asynchronous-unwind-tables",
    "-fintegrated-cc1",
    "-fno-crash-diagnostics",
    "-c",
    "-xc",
    "-",
    "-o",
    "-"};

/* Only the schema's own C needs the system's headers to be installed. */
static const char *const freestanding_flags[] = {"-nostdlibinc", "-ffreestanding", "-fbuiltin"};
static const char *const hosted_flags[] = {"-D_GNU_SOURCE="};

enum {
    FLAG_COUNT = sizeof flags / sizeof *flags,
    MOST_FLAGS = FLAG_COUNT + sizeof freestanding_flags / sizeof *freestanding_flags,
    STREAM_COUNT = 3
};

struct jit_clang_run {
    jit_clang_run *next;
    pid_t process;
    bool hosted;
    int streams[STREAM_COUNT];
};

static bool try_executable(jit_clang *clang, const char *path)
{
    struct stat about;

    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode) || access(path, X_OK) != 0) return false;
    snprintf(clang->path, sizeof clang->path, "%s", path);
    snprintf(clang->identity, sizeof clang->identity, "%s %lld %lld", path,
             (long long)about.st_size, (long long)about.st_mtime);
    for (size_t i = 0; i < FLAG_COUNT; i++) {
        size_t used = strlen(clang->identity);
        snprintf(clang->identity + used, sizeof clang->identity - used, " %s", flags[i]);
    }
    return true;
}

/* Relative entries are passed over, so that the working directory never supplies the compiler. */
static bool search_path(jit_clang *clang, const char *name)
{
    const char *entry = secure_getenv("PATH");
    char path[PATH_MAX];

    if (!entry) entry = "/usr/local/bin:/usr/bin";
    while (*entry) {
        size_t length = strcspn(entry, ":");
        int size = snprintf(path, sizeof path, "%.*s/%s", (int)length, entry, name);

        if (*entry == '/' && size < PATH_MAX && try_executable(clang, path)) return true;
        entry += length + (entry[length] == ':');
    }
    return false;
}

tenon_status jit_clang_find(jit_clang *clang, tenon_error *error)
{
    const char *name = secure_getenv("TENON_CLANG");
    bool found;

    if (name && *name) {
        found = strchr(name, '/') ? try_executable(clang, name) : search_path(clang, name);
    } else {
        name = "clang-" JIT_LLVM_VERSION;
        found = search_path(clang, name) || search_path(clang, "clang");
    }
    if (!found)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "the LLVM tier needs clang, and \"%s\" was not found", name);
    clang->running = NULL;
    clang->stopped = false;
    pthread_mutex_init(&clang->lock, NULL);
    return TENON_OK;
}

void jit_clang_destroy(jit_clang *clang)
{
    pthread_mutex_destroy(&clang->lock);
}

/* Above the standard streams, which a host may have closed, so that no dup2 overwrites another. */
static int memory_file(void)
{
    int first = memfd_create("tenon-clang", MFD_CLOEXEC);

    if (first < 0 || first >= STREAM_COUNT) return first;
    int moved = fcntl(first, F_DUPFD_CLOEXEC, STREAM_COUNT);
    close(first);
    return moved;
}

/* These return an errno. */
static int open_streams(jit_clang_run *run, const char *source, const char *symbol)
{
    for (int i = 0; i < STREAM_COUNT; i++)
        if ((run->streams[i] = memory_file()) < 0) return errno;
    if (dprintf(run->streams[STDIN_FILENO], "#define tenon_unit %s\n%s#line 1\n%s", symbol,
                jit_clang_prelude, source) < 0)
        return errno;
    return lseek(run->streams[STDIN_FILENO], 0, SEEK_SET) < 0 ? errno : 0;
}

/* A process group of its own keeps the terminal's Ctrl-C away from it. */
static int spawn(jit_clang *clang, jit_clang_run *run)
{
    char *arguments[MOST_FLAGS + 2] = {clang->path};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    int failure = 0;

    memcpy(arguments + 1, flags, sizeof flags);
    memcpy(arguments + 1 + FLAG_COUNT, run->hosted ? hosted_flags : freestanding_flags,
           run->hosted ? sizeof hosted_flags : sizeof freestanding_flags);
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < STREAM_COUNT && !failure; i++)
        failure = posix_spawn_file_actions_adddup2(&actions, run->streams[i], i);
    if (!failure)
        failure =
            posix_spawn(&run->process, clang->path, &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

static int start(jit_clang *clang, jit_clang_run *run)
{
    pthread_mutex_lock(&clang->lock);
    int failure = clang->stopped ? ECANCELED : spawn(clang, run);
    if (!failure) {
        run->next = clang->running;
        clang->running = run;
    }
    pthread_mutex_unlock(&clang->lock);
    return failure;
}

/*
 * The process is reaped only once it is off the list, so that jit_clang_stop never signals an id
 * that has been reused. If the host reaps its children itself, only the output can tell.
 */
static bool finish(jit_clang *clang, jit_clang_run *run)
{
    jit_clang_run **link = &clang->running;
    siginfo_t ignored;
    int status = 0;

    while (waitid(P_PID, (id_t)run->process, &ignored, WEXITED | WNOWAIT) < 0 && errno == EINTR) {
    }
    pthread_mutex_lock(&clang->lock);
    while (*link != run) link = &(*link)->next;
    *link = run->next;
    bool stopped = clang->stopped;
    pthread_mutex_unlock(&clang->lock);
    waitpid(run->process, &status, WNOHANG);
    return status == 0 && !stopped;
}

static bool read_object(int stream, jit_object *object)
{
    off_t size = lseek(stream, 0, SEEK_END);
    char *bytes = size > 0 ? malloc((size_t)size) : NULL;

    if (!bytes || pread(stream, bytes, (size_t)size, 0) != size) {
        free(bytes);
        return false;
    }
    *object = (jit_object){bytes, (size_t)size};
    return true;
}

static tenon_status explain_failure(const jit_clang *clang, int stream, tenon_error *error)
{
    char complaint[JIT_COMPLAINT_BYTES] = "";

    if (pread(stream, complaint, sizeof complaint - 1, 0) <= 0)
        snprintf(complaint, sizeof complaint, "it gave no reason");
    complaint[strcspn(complaint, "\n")] = '\0';
    return tenon_error_set(error, TENON_INTERNAL_ERROR, "%s failed: %s", clang->path, complaint);
}

tenon_status jit_clang_compile(jit_clang *clang, const char *source, const char *symbol,
                               jit_object *object, tenon_error *error)
{
    jit_clang_run run = {.hosted = strstr(source, COMPILER_OWN_C_MARK) != NULL,
                         .streams = {-1, -1, -1}};
    tenon_status status = TENON_OK;
    int failure = open_streams(&run, source, symbol);

    if (!failure) failure = start(clang, &run);
    if (failure)
        status = tenon_error_set(error, TENON_IO_ERROR, "could not run %s: %s", clang->path,
                                 strerror(failure));
    else if (!finish(clang, &run) || !read_object(run.streams[STDOUT_FILENO], object))
        status = explain_failure(clang, run.streams[STDERR_FILENO], error);
    for (int i = 0; i < STREAM_COUNT; i++)
        if (run.streams[i] >= 0) close(run.streams[i]);
    return status;
}

void jit_clang_stop(jit_clang *clang)
{
    pthread_mutex_lock(&clang->lock);
    clang->stopped = true;
    for (jit_clang_run *run = clang->running; run; run = run->next) kill(-run->process, SIGKILL);
    pthread_mutex_unlock(&clang->lock);
}
