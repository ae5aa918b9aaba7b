/* Preloaded into the command, to print the calls that decide whether a file is safe.
 * With SPY_FAIL=file or SPY_FAIL=directory, syncing one of those fails.
 * With SPY_APPEND=PATH, that file grows while the output is synced. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static mode_t mode_of(int fd) {
    struct stat status;
    return fstat(fd, &status) == 0 ? status.st_mode : 0;
}

ssize_t write(int fd, const void *bytes, size_t len) {
    if (S_ISREG(mode_of(fd))) dprintf(STDOUT_FILENO, "write %o\n", mode_of(fd) & 0777);
    return syscall(SYS_write, fd, bytes, len);
}

int fsync(int fd) {
    const char *kind = S_ISDIR(mode_of(fd)) ? "directory" : "file";
    const char *failing = getenv("SPY_FAIL"), *growing = getenv("SPY_APPEND");
    dprintf(STDOUT_FILENO, "sync %s\n", kind);
    if (growing) dprintf(open(growing, O_WRONLY | O_APPEND), "more\n");
    if (failing && strcmp(failing, kind) == 0) {
        errno = EIO;
        return -1;
    }
    return (int)syscall(SYS_fsync, fd);
}

int unlink(const char *path) {
    dprintf(STDOUT_FILENO, "remove %s\n", path);
    return unlinkat(AT_FDCWD, path, 0);
}
