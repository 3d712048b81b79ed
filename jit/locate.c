#include "jit/locate.h"

#include "jit_settings.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The folder of the executable or shared library that holds this code, or "". */
static void find_own_folder(char *folder)
{
    static const char here;
    struct link_map *holder = NULL;
    Dl_info about;
    bool in_library = dladdr1(&here, &about, (void **)&holder, RTLD_DL_LINKMAP) && *holder->l_name;

    if (realpath(in_library ? holder->l_name : "/proc/self/exe", folder))
        *strrchr(folder, '/') = '\0';
    else
        *folder = '\0';
}

static bool try_folder(char *path, const char *folder, const char *below, const char *name,
                       struct stat *about)
{
    return *folder && snprintf(path, PATH_MAX, "%s%s/%s", folder, below, name) < PATH_MAX &&
           stat(path, about) == 0;
}

/* The build tree may be gone, and its name taken by another user, hence the look at the owner. */
bool jit_locate(const char *name, char path[PATH_MAX])
{
    static const char *const nearby[] = {"", "/tenon", "/../lib/tenon"};
    char own[PATH_MAX];
    struct stat about;

    find_own_folder(own);
    for (size_t i = 0; i < sizeof nearby / sizeof *nearby; i++)
        if (try_folder(path, own, nearby[i], name, &about)) return true;
    if (try_folder(path, JIT_BUILD_FOLDER, "", name, &about) &&
        (about.st_uid == 0 || about.st_uid == geteuid()))
        return true;
    return try_folder(path, JIT_INSTALL_FOLDER, "", name, &about);
}
