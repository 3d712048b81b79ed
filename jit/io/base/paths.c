#include "jit/io/base/paths.h"

#include <string.h>
#include <sys/stat.h>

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
