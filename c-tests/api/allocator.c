/* Refuses each allocation in turn. At each allocation the process forks: the child's allocation
 * fails and the child runs to the end of the work, while the parent's succeeds. So the work before
 * an allocation is done only once, and an abort in one child does not hide an abort in another.
 * RUST_BACKTRACE=1 shows where an abort happened. */

#include "allocator.h"

#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Whether allocations fork, and whether this process is a child whose allocation was refused. */
static bool forking, in_child;
/* Counts of allocations not yet freed, of allocations asked for, and of children that failed. */
static long live, requests, failures;
/* The largest size asked for. */
static size_t largest;

/* Whether this allocation is to fail. Returns true in the child, and false in the parent. */
static bool refused(size_t size) {
  int status;
  if (size > largest) largest = size;
  if (!forking) return false;
  requests++;
  pid_t child = fork();
  if (child == 0) {
    forking = false;
    in_child = true;
    errno = ENOMEM;
    return true;
  }
  CHECK(child > 0 && waitpid(child, &status, 0) == child);
  if (status != 0) {
    fprintf(stderr, "after refusing allocation %ld, of %zu bytes\n", requests, size);
    failures++;
  }
  return false;
}

void refuse_each_allocation(pcfg_status (*work)(void)) {
  live = requests = 0;
  forking = true;
  pcfg_status status = work();
  forking = false;
  if (!in_child || status != PCFG_OUT_OF_MEMORY) OK(status);
  CHECK(live == 0);
  if (in_child) _exit(0);
  CHECK(requests > 0 && failures == 0);
}

size_t largest_request(void) {
  size_t size = largest;
  largest = 0;
  return size;
}

void *__real_malloc(size_t);
void *__real_calloc(size_t, size_t);
void *__real_realloc(void *, size_t);
int __real_posix_memalign(void **, size_t, size_t);
void __real_free(void *);
void *__real_mmap(void *, size_t, int, int, int, off_t);
int __real_munmap(void *, size_t);

void *__wrap_malloc(size_t size) {
  if (refused(size)) return NULL;
  live++;
  return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
  if (refused(count * size)) return NULL;
  live++;
  return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
  if (refused(size)) return NULL;
  live += block == NULL;
  return __real_realloc(block, size);
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size) {
  if (refused(size)) return ENOMEM;
  live++;
  return __real_posix_memalign(block, alignment, size);
}

void __wrap_free(void *block) {
  live -= block != NULL;
  __real_free(block);
}

void *__wrap_mmap(void *hint, size_t size, int protection, int flags, int file, off_t offset) {
  if (refused(size)) return MAP_FAILED;
  live++;
  return __real_mmap(hint, size, protection, flags, file, offset);
}

void *__wrap_mmap64(void *hint, size_t size, int protection, int flags, int file, int64_t offset) {
  return __wrap_mmap(hint, size, protection, flags, file, (off_t)offset);
}

int __wrap_munmap(void *block, size_t size) {
  live--;
  return __real_munmap(block, size);
}
