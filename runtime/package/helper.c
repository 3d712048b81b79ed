#include "runtime/package/helper.h"

#include "build_settings.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <tenon/program.h>
#include <unistd.h>

/* ---- Finding ---- */

/* The folder of the executable or shared library that holds this code, or "". */
static char own_folder[PATH_MAX];

/* It is resolved on loading: a library's path may be relative, and an upgrade may unlink a program.
 */
__attribute__((constructor(101))) static void find_own_folder(void)
{
    struct link_map *holder = NULL;
    Dl_info about;
    bool in_library =
        dladdr1(own_folder, &about, (void **)&holder, RTLD_DL_LINKMAP) && *holder->l_name;

    if (realpath(in_library ? holder->l_name : "/proc/self/exe", own_folder))
        *strrchr(own_folder, '/') = '\0';
    else
        *own_folder = '\0';
}

static bool try_folder(char *path, const char *folder, const char *below, const char *name,
                       struct stat *about)
{
    return *folder && snprintf(path, PATH_MAX, "%s%s/%s", folder, below, name) < PATH_MAX &&
           stat(path, about) == 0;
}

/* The build tree may be gone, and its name taken by another user, hence the look at the owner. */
bool helper_locate(const char *name, char path[PATH_MAX])
{
    static const char *const nearby[] = {"", "/tenon", "/../lib/tenon"};
    struct stat about;

    for (size_t i = 0; i < sizeof nearby / sizeof *nearby; i++)
        if (try_folder(path, own_folder, nearby[i], name, &about)) return true;
    if (try_folder(path, SETTING_BUILD_FOLDER, "", name, &about) &&
        (about.st_uid == 0 || about.st_uid == geteuid()))
        return true;
    return try_folder(path, SETTING_INSTALL_FOLDER, "", name, &about);
}

/* ---- Starting ---- */

int helper_stream(int descriptor)
{
    if (descriptor < 0 || descriptor >= HELPER_STREAMS) return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, HELPER_STREAMS);
    close(descriptor);
    return moved;
}

int helper_memory_stream(void)
{
    return helper_stream(memfd_create("tenon-helper", MFD_CLOEXEC));
}

/* A process group of its own keeps the terminal's Ctrl-C away from it. */
int helper_spawn(char *const *arguments, const int streams[HELPER_STREAMS], pid_t *process)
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
    for (int i = 0; i < HELPER_STREAMS && !failure; i++)
        failure = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    if (!failure)
        failure = posix_spawn(process, *arguments, &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

tenon_status helper_failure(const char *path, int number, tenon_error *error)
{
    return tenon_error_set(error, number == ENOMEM ? TENON_OUT_OF_MEMORY : TENON_IO_ERROR,
                           "could not run %s: %s", path, strerror(number));
}

void helper_complaint(int stream, char *text, size_t capacity)
{
    ssize_t size = pread(stream, text, capacity - 1, 0);

    if (size > 0)
        text[size] = '\0';
    else
        snprintf(text, capacity, "it gave no reason");
    text[strcspn(text, "\n")] = '\0';
}
