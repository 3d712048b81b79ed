/* Preloaded into the command: each sync fails, from the one numbered $FIRST_FAILING_SYNC on. */
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

static int pretend_to_sync(void)
{
    static atomic_long calls;
    const char *first = getenv("FIRST_FAILING_SYNC");

    if (!first || ++calls < strtol(first, NULL, 10)) return 0;
    errno = EIO;
    return -1;
}

int fsync(int fd)
{
    (void)fd;
    return pretend_to_sync();
}

int fdatasync(int fildes)
{
    (void)fildes;
    return pretend_to_sync();
}
