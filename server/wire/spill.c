#include "server/wire/spill.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

enum { TAIL_BYTES = 4 << 20, WINDOW_BYTES = 256 << 10, LOOK_BACK_BYTES = 16 << 10 };

static tenon_status fail(tenon_error *error, const char *verb)
{
    return tenon_error_set(error, errno == ENOSPC ? TENON_DISK_FULL : TENON_IO_ERROR,
                           "could not %s a temporary file: %s", verb, strerror(errno));
}

static int open_nameless(const char *folder)
{
    char path[PATH_MAX];

    if (!folder) folder = secure_getenv("TMPDIR");
    if (!folder || !*folder) folder = P_tmpdir;
    int file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);

    if (file >= 0) return file;
    snprintf(path, sizeof path, "%s/spill-XXXXXX", folder);
    file = mkostemp(path, O_CLOEXEC);
    if (file >= 0) unlink(path);
    return file;
}

static bool append_tail(const spill *self)
{
    for (size_t done = 0; done < self->tail.size;) {
        ssize_t size = pwrite(self->file, self->tail.data + done, self->tail.size - done,
                              (off_t)(self->filed + done));

        if (size < 0 && errno != EINTR) return false;
        if (size > 0) done += (size_t)size;
    }
    return true;
}

tenon_status spill_settle(spill *self, tenon_error *error)
{
    if (self->tail.failed) return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    if (self->tail.size < TAIL_BYTES) return TENON_OK;
    if (!self->filed && (self->file = open_nameless(self->folder)) < 0) return fail(error, "make");
    if (!append_tail(self)) {
        tenon_status status = fail(error, "write");

        if (!self->filed) close(self->file);
        return status;
    }
    self->filed += self->tail.size;
    self->tail.size = 0;
    return TENON_OK;
}

/* The window starts a little before what is wanted, for a reader that goes backwards. */
static tenon_status move_window(spill *self, uint64_t at, size_t size, tenon_error *error)
{
    uint64_t start = at - MIN(at, (uint64_t)LOOK_BACK_BYTES);
    uint64_t end = MIN(at + MAX(size, (size_t)WINDOW_BYTES), spill_size(self));
    size_t from_file = MIN(end, self->filed) - start;

    self->window.size = 0;
    self->window_at = start;
    if (!wire_reserve(&self->window, end - start))
        return tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory");
    for (size_t done = 0; done < from_file;) {
        ssize_t got =
            pread(self->file, self->window.data + done, from_file - done, (off_t)(start + done));

        if (got == 0 || (got < 0 && errno != EINTR)) return fail(error, "read");
        if (got > 0) done += (size_t)got;
    }
    self->window.size = from_file;
    wire_put(&self->window, self->tail.data, end - start - from_file);
    return TENON_OK;
}

tenon_status spill_read(spill *self, uint64_t at, size_t size, const char **bytes,
                        tenon_error *error)
{
    assert(at + size <= spill_size(self));
    if (at >= self->filed) {
        *bytes = size ? self->tail.data + (at - self->filed) : "";
        return TENON_OK;
    }
    if (at < self->window_at || at + size > self->window_at + self->window.size)
        TENON_TRY(move_window(self, at, size, error));
    *bytes = self->window.data + (at - self->window_at);
    return TENON_OK;
}

void spill_free(spill *self)
{
    if (self->filed) close(self->file);
    wire_free(&self->tail);
    wire_free(&self->window);
    *self = (spill){.folder = self->folder};
}
