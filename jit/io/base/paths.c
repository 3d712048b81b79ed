#include "jit/io/base/paths.h"

#include <dirent.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *path_extension(const char *path)
{
    const char *dot = strrchr(basename(path), '.');

    return dot ? dot : strchr(path, '\0');
}

const char *path_join(arena *memory, const char *folder, const char *name)
{
    return arena_format(memory, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
                        name);
}

const char *path_find(arena *memory, const char *folder, const char *name)
{
    const char *exact = path_join(memory, folder, name);
    char *found = arena_string(memory, name, strlen(name));
    DIR *listing = access(exact, F_OK) == 0 ? NULL : opendir(folder);

    if (!listing) return exact;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (strcasecmp(entry->d_name, name) == 0) memcpy(found, entry->d_name, strlen(name) + 1);
    closedir(listing);
    return path_join(memory, folder, found);
}

void path_make_folders(arena *memory, const char *path)
{
    for (const char *slash = path; (slash = strchr(slash + 1, '/')) && slash[1];)
        mkdir(arena_string(memory, path, (size_t)(slash - path)), 0777);
}

const char *path_stem(arena *memory, const char *table)
{
    buffer stem = {.memory = memory};

    for (const char *at = table; *at; at++) {
        unsigned char byte = (unsigned char)*at;

        if (byte < ' ' || strchr("/\\%\x7f", byte) || (byte == '.' && at == table))
            buffer_printf(&stem, "%%%02X", byte);
        else
            buffer_append(&stem, at, 1);
    }
    return buffer_string(&stem);
}
