// Preloaded into the soak's server. It makes the one folder that SOAK_DISK names slow or full, for as long as a file
// called "slow" or "full" lies in it. Every other file and process is left alone.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SLOW_SECONDS = 10 };

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static bool path_is(const char *state, const char *path)
{
    const char *folder = getenv("SOAK_DISK");
    if (folder == NULL || strncmp(path, folder, strlen(folder)) != 0)
        return false;

    char marker[PATH_MAX];
    snprintf(marker, sizeof marker, "%s/%s", folder, state);
    return access(marker, F_OK) == 0;
}

static bool file_is(const char *state, int file)
{
    char link[64];
    char path[PATH_MAX] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) > 0 && path_is(state, path);
}

int fsync(int file)
{
    if (file_is("slow", file)) {
        fprintf(stderr, "faulty disk: an fsync takes %d s\n", SLOW_SECONDS);
        unsigned left = SLOW_SECONDS;
        while (left > 0)
            left = sleep(left);
    }

    return REAL(fsync)(file);
}

ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t offset)
{
    if (file_is("full", file)) {
        errno = ENOSPC;
        return -1;
    }

    return REAL(pwrite64)(file, bytes, count, offset);
}

int open64(const char *path, int flags, ...)
{
    if ((flags & O_CREAT) && path_is("full", path) && access(path, F_OK) != 0) {
        errno = ENOSPC;
        return -1;
    }

    va_list rest;
    va_start(rest, flags);
    mode_t mode = (flags & O_CREAT) ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return REAL(open64)(path, flags, mode);
}
