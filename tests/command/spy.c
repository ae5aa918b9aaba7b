/* Preloaded into the command, to print the calls that decide whether a file is safe.
 *
 * SPY_FAIL=file, SPY_FAIL=directory   syncing a regular file, or a directory, fails
 * SPY_FAIL=close                      closing a regular file that was open for writing fails
 * SPY_FAIL=lease                      no lease is granted, as on another user's file
 * SPY_APPEND=PATH                     that file grows while the output is synced
 * SPY_TRUNCATE_AT=N                   the Nth write to a regular file finds it truncated */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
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

static int is_failing(const char *kind) {
    const char *failing = getenv("SPY_FAIL");
    return failing && strcmp(failing, kind) == 0;
}

ssize_t write(int fd, const void *bytes, size_t len) {
    static int writes;
    const char *truncate_at = getenv("SPY_TRUNCATE_AT");
    if (S_ISREG(mode_of(fd))) {
        dprintf(STDOUT_FILENO, "write %o\n", mode_of(fd) & 0777);
        if (truncate_at && ++writes == atoi(truncate_at) && ftruncate(fd, 0) != 0) abort();
    }
    return syscall(SYS_write, fd, bytes, len);
}

int fsync(int fd) {
    const char *kind = S_ISDIR(mode_of(fd)) ? "directory" : "file";
    const char *growing = getenv("SPY_APPEND");
    dprintf(STDOUT_FILENO, "sync %s\n", kind);
    if (growing) dprintf(open(growing, O_WRONLY | O_APPEND), "more\n");
    if (is_failing(kind)) {
        errno = EIO;
        return -1;
    }
    return (int)syscall(SYS_fsync, fd);
}

int close(int fd) {
    int is_output = S_ISREG(mode_of(fd)) && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
    int result = (int)syscall(SYS_close, fd);
    if (is_output && is_failing("close")) {
        errno = EIO;
        return -1;
    }
    return result;
}

int fcntl(int fd, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (command == F_SETLEASE && is_failing("lease")) {
        errno = EACCES;
        return -1;
    }
    return (int)syscall(SYS_fcntl, fd, command, argument);
}

int unlink(const char *path) {
    dprintf(STDOUT_FILENO, "remove %s\n", path);
    return unlinkat(AT_FDCWD, path, 0);
}
