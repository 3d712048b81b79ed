#include "runtime/base/platform/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static int outcome(int result)
{
    return result < 0 ? -errno : result;
}

/* The application's own threads flush the log, and their signals must not stop it. */
#define UNINTERRUPTED(call) outcome((int)TEMP_FAILURE_RETRY(call))

/* If the host has closed a standard stream, what it prints must not land in a database's file. */
static int avoid_standard_streams(int file)
{
    if (file < 0 || file > STDERR_FILENO) return file;
    int moved = outcome(fcntl(file, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    close(file);
    return moved;
}

static int open_file(int directory, const char *name, file_mode mode)
{
    static const int flags[] = {
        [FILE_READ] = O_RDONLY,
        [FILE_UPDATE] = O_RDWR,
        [FILE_CREATE] = O_RDWR | O_CREAT | O_TRUNC,
        [FILE_DIRECTORY] = O_RDONLY | O_DIRECTORY,
    };
    int base = directory == FILE_HERE ? AT_FDCWD : directory;

    return avoid_standard_streams(UNINTERRUPTED(openat(base, name, flags[mode] | O_CLOEXEC, 0666)));
}

static void close_file(int file)
{
    close(file);
}

static int64_t file_size(int file)
{
    /* After an fstat, Linux gives the next write a fresh time, which its sync must then record. */
    off_t size = lseek(file, 0, SEEK_END);

    return size < 0 ? -errno : size;
}

static int64_t read_file(int file, void *data, size_t size, uint64_t offset)
{
    size_t done = 0;

    while (done < size) {
        ssize_t count = pread(file, (char *)data + done, size - done, (off_t)(offset + done));

        if (count == 0) break;
        if (count < 0 && errno != EINTR) return -errno;
        if (count > 0) done += (size_t)count;
    }
    return (int64_t)done;
}

static int write_file(int file, const void *data, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count =
            pwrite(file, (const char *)data + done, size - done, (off_t)(offset + done));

        if (count == 0) return -EIO;
        if (count < 0 && errno != EINTR) return -errno;
        if (count > 0) done += (size_t)count;
    }
    return 0;
}

static int truncate_file(int file, uint64_t size)
{
    return UNINTERRUPTED(ftruncate(file, (off_t)size));
}

static int sync_file(int file)
{
    return UNINTERRUPTED(fdatasync(file));
}

static int make_directory(const char *path)
{
    return outcome(mkdir(path, 0777));
}

static int lock_directory(int directory, bool held)
{
    return outcome(flock(directory, held ? LOCK_EX | LOCK_NB : LOCK_UN));
}

static int list_directory(int directory, void (*visit)(void *context, const char *name),
                          void *context)
{
    int own = open_file(directory, ".", FILE_DIRECTORY);

    if (own < 0) return own;
    DIR *entries = fdopendir(own);
    int failure = errno;
    if (!entries) {
        close(own);
        return -failure;
    }
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(entries);
        if (!entry) break;
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            visit(context, entry->d_name);
    }
    failure = errno;
    closedir(entries);
    return -failure;
}

static int rename_file(int directory, const char *from, const char *to)
{
    return outcome(renameat(directory, from, directory, to));
}

static int link_file(int directory, const char *from, const char *to)
{
    return outcome(linkat(directory, from, directory, to, 0));
}

static int remove_file(int directory, const char *name)
{
    return outcome(unlinkat(directory, name, 0));
}

static int sync_directory(int directory)
{
    return UNINTERRUPTED(fsync(directory));
}

static uint64_t free_bytes(int directory)
{
    struct statvfs disk;

    /* A file system without a size reports no blocks at all. */
    if (fstatvfs(directory, &disk) != 0 || !disk.f_blocks) return UINT64_MAX;
    /* Even root cannot use all of `f_bfree`. */
    return (uint64_t)disk.f_bavail * disk.f_frsize;
}

static const file_system real_files = {
    .open = open_file,
    .close = close_file,
    .size = file_size,
    .read = read_file,
    .write = write_file,
    .truncate = truncate_file,
    .sync = sync_file,
    .make_directory = make_directory,
    .lock = lock_directory,
    .list = list_directory,
    .rename = rename_file,
    .link = link_file,
    .remove = remove_file,
    .sync_directory = sync_directory,
    .free_bytes = free_bytes,
};

const file_system *platform_files = &real_files;
