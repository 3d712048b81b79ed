#include "jit/io/base/drafts.h"

#include "jit/io/base/paths.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* With its slash; empty for the current one. */
static const char *folder_of(const drafts *self, const char *path)
{
    return arena_string(self->task->memory, path, (size_t)(basename(path) - path));
}

void drafts_adopt(drafts *self, const char *hidden, const char *path)
{
    LIST_PUSH(self->task->memory, self->files, (draft){hidden, path});
}

FILE *drafts_open(drafts *self, const char *path)
{
    const char *hidden = arena_format(self->task->memory, "%s.%s.%d", folder_of(self, path),
                                      basename(path), (int)getpid());

    path_make_folders(self->task->memory, path);
    drafts_adopt(self, hidden, path);
    unlink(hidden); /* left by a killed process that had this id */

    FILE *out = fopen(hidden, "wxe");
    if (!out) io_cannot(self->task, "write", path);
    return out;
}

bool drafts_close(const drafts *self, FILE *out)
{
    const char *path = self->files.items[self->files.count - 1].path;
    bool written =
        (fflush(out) == 0 && !ferror(out) && (!self->durable || fsync(fileno(out)) == 0)) ||
        io_cannot(self->task, "write", path);

    return fclose(out) == 0 ? written : written && io_cannot(self->task, "write", path);
}

bool drafts_write(drafts *self, const char *path, const char *text)
{
    FILE *out = drafts_open(self, path);

    if (out) fputs(text, out);
    return out && drafts_close(self, out);
}

static bool sync_name(const drafts *self, const char *path)
{
    int folder =
        open(arena_format(self->task->memory, "%s.", folder_of(self, path)), O_RDONLY | O_CLOEXEC);
    bool synced = (folder >= 0 && fsync(folder) == 0) || io_cannot(self->task, "write", path);

    if (folder >= 0) close(folder);
    return synced;
}

bool drafts_finish(const drafts *self, bool wanted)
{
    bool done = wanted;

    LIST_EACH (file, self->files) {
        done = done &&
               (rename(file.hidden, file.path) == 0 || io_cannot(self->task, "write", file.path));
        if (!done) unlink(file.hidden);
    }
    LIST_EACH (file, self->files) done = done && (!self->durable || sync_name(self, file.path));
    return done;
}
