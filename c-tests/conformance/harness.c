/* harness [--capped] FOLDER MODE...
 *
 * Checks each file of a folder's manifest in each mode: one-call, byte-by-byte, range, plain or
 * search. A case runs in a process of its own, under a cap on its time, so a crash or a hang fails
 * only that case. With --capped the library gets limits, and the process a cap on memory. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifndef _WIN32
#include <sys/resource.h>
#include <sys/wait.h>
#endif

#include "decoding.h"
#include "searching.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define MIB ((uint64_t)1 << 20)

#define CPU_SECONDS 20
#define MAX_MEMORY (64 * MIB)
#define MAX_OUTPUT (4 * MIB)
/* The program itself, the files of a case, and the buffer for its output. */
#define OWN_MEMORY (24 * MIB)

/* The columns of MANIFEST.tsv. */
enum { INPUT, GRAMMAR, OUTPUT, STATUS, SECTION, PURPOSE, COLUMNS };

/* The modes that decode. The mode "search" has no content to compare, and is handled apart. */
static const struct mode {
  const char *name;
  outcome (*decode)(job);
} MODES[] = {{"one-call", decode_in_one_call},
             {"byte-by-byte", decode_byte_by_byte},
             {"range", decode_as_a_range},
             {"plain", decode_plainly}};

/* The name of each status in a manifest. */
static const char *const STATUSES[] = {
    [PCFG_OK] = "ok",
    [PCFG_NOT_PCFG] = "not-pcfg",
    [PCFG_UNSUPPORTED] = "unsupported",
    [PCFG_TRUNCATED] = "truncated",
    [PCFG_CORRUPT] = "corrupt",
    [PCFG_WRONG_CHECKSUM] = "wrong-checksum",
    [PCFG_PAST_LIMIT] = "past-limit",
    [PCFG_WRONG_GRAMMAR] = "wrong-grammar",
    [PCFG_WRONG_REFERENCE] = "wrong-reference",
};

/* Global, so that the leak checker of a child process sees that it is still reachable. */
static char *volatile manifest_text;

static void give_up(const char *subject, const char *fault) {
  fprintf(stderr, "%s: %s\n", subject, fault);
  exit(EXIT_FAILURE);
}

static const char *status_name(pcfg_status status) {
  bool known = (size_t)status < COUNT(STATUSES) && STATUSES[status];
  return known ? STATUSES[status] : pcfg_status_message(status);
}

static pcfg_status status_named(const char *name) {
  for (size_t i = 0; i < COUNT(STATUSES); i++)
    if (STATUSES[i] && strcmp(STATUSES[i], name) == 0) return (pcfg_status)i;
  give_up(name, "no such status");
  return PCFG_INTERNAL_ERROR;
}

static const struct mode *mode_named(const char *name) {
  for (size_t i = 0; i < COUNT(MODES); i++)
    if (strcmp(MODES[i].name, name) == 0) return &MODES[i];
  give_up(name, "no such mode");
  return NULL;
}

/* Reads a file, or nothing for "-". The buffer has no spare byte, so that a sanitizer sees a read
 * past its end. */
static span load(const char *name) {
  if (strcmp(name, "-") == 0) return (span){NULL, 0};
  FILE *file = fopen(name, "rb");
  if (!file || fseek(file, 0, SEEK_END) != 0) give_up(name, "cannot be opened");
  size_t len = (size_t)ftell(file);
  uint8_t *data = malloc(len);
  rewind(file);
  if (len > 0 && (!data || fread(data, 1, len, file) != len)) give_up(name, "cannot be read");
  fclose(file);
  return (span){data, len};
}

/* What is wrong with an outcome, or NULL. Before a refusal, only sound blocks may be released. */
static const char *fault_of(outcome got, pcfg_status status, span output) {
  if (got.status != status) return status_name(got.status);
  if (got.status == PCFG_OK && got.len < output.len) return "too little output";
  if (got.len > output.len) return "too much output";
  return got.len > 0 && memcmp(got.data, output.data, got.len) != 0 ? "wrong output" : NULL;
}

/* As fault_of(), for ranges over a bad file. They need not meet its first fault, or any, since they
 * do not read every byte. But what they give must agree with the sound blocks. */
static const char *range_fault_of(outcome got, span output) {
  size_t common = got.len < output.len ? got.len : output.len;
  if (got.status == PCFG_INTERNAL_ERROR) return status_name(got.status);
  if (got.status == PCFG_OK && got.len < output.len) return "too little output";
  return common > 0 && memcmp(got.data, output.data, common) != 0 ? "wrong output" : NULL;
}

/* What is wrong with the job in one mode, or NULL. `is_large` excuses a 32-bit build's refusal. */
static const char *fault_in(const char *mode, job work, pcfg_status status, span output,
                            bool is_large) {
  bool may_refuse = is_large && sizeof(size_t) == 4;
  if (strcmp(mode, "search") == 0)
    return may_refuse ? NULL : usual_searches_fault(work, status, output);
  outcome got = mode_named(mode)->decode(work);
  bool is_bad_range = status != PCFG_OK && strcmp(mode, "range") == 0;
  const char *fault = is_bad_range ? range_fault_of(got, output) : fault_of(got, status, output);
  free(got.data);
  return may_refuse && got.status == PCFG_PAST_LIMIT ? NULL : fault;
}

/* Runs the case in one row of the manifest, in each of `modes`, and prints its faults. */
static bool passes(char *const column[], char *const modes[], bool capped) {
  job work = {.input = load(column[INPUT]), .max_memory = UINT64_MAX};
  if (strstr(column[GRAMMAR], ".reference")) work.reference = load(column[GRAMMAR]);
  else work.grammar = load(column[GRAMMAR]);
  if (capped) {
    work.max_output = MAX_OUTPUT;
    work.max_memory = MAX_MEMORY;
  }
  span output = load(column[OUTPUT]);
  bool is_large = strcmp(column[STATUS], "ok/past-limit") == 0;
  pcfg_status status = is_large ? PCFG_OK : status_named(column[STATUS]);

  bool passed = true;
  for (; *modes; modes++) {
    const char *fault = fault_in(*modes, work, status, output, is_large);
    if (fault) fprintf(stderr, "%s, %s: %s\n", column[INPUT], *modes, fault);
    passed &= !fault;
  }
  free((void *)work.input.data);
  free((void *)work.grammar.data);
  free((void *)work.reference.data);
  free((void *)output.data);
  return passed;
}

#ifdef _WIN32
/* Without fork, the cases share one process and have no caps. */
static bool passes_in_child(char *const column[], char *const modes[], bool capped) {
  return passes(column, modes, capped);
}
#else
static void cap(int resource, rlim_t most) {
  if (setrlimit(resource, &(struct rlimit){most, most}) != 0) give_up("setrlimit", "refused");
}

static bool passes_in_child(char *const column[], char *const modes[], bool capped) {
  pid_t child = fork();
  if (child == 0) {
    cap(RLIMIT_CPU, CPU_SECONDS);
    if (capped) cap(RLIMIT_AS, MAX_MEMORY + OWN_MEMORY);
    exit(passes(column, modes, capped) ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  int wait_status;
  if (child < 0 || waitpid(child, &wait_status, 0) != child) give_up(column[INPUT], "cannot be run");
  if (WIFSIGNALED(wait_status))
    fprintf(stderr, "%s: %s\n", column[INPUT], strsignal(WTERMSIG(wait_status)));
  if (wait_status != 0)
    fprintf(stderr, "FAILED %s: expected %s (%s): %s\n", column[INPUT], column[STATUS],
            column[SECTION], column[PURPOSE]);
  return wait_status == 0;
}
#endif

/* Cuts the next field off `*rest`, as strsep does. Windows lacks that function. */
static char *cut(char **rest, char separator) {
  char *field = *rest;
  if (field && (*rest = strchr(field, separator))) *(*rest)++ = '\0';
  return field;
}

int main(int argc, char **argv) {
  bool capped = argc > 1 && strcmp(argv[1], "--capped") == 0;
  if (argc < 3 + capped) give_up("usage", "harness [--capped] FOLDER MODE...");
  char **folder = argv + 1 + capped;
  if (chdir(*folder) != 0) give_up(*folder, "no such folder");

  /* Read at once, because a child's exit would move the position of a file that is still open. */
  span manifest = load("MANIFEST.tsv");
  char *rest = manifest_text = calloc(manifest.len + 1, 1);
  if (!rest) give_up("MANIFEST.tsv", "out of memory");
  memcpy(rest, manifest.data, manifest.len);
  free((void *)manifest.data);
  int passed = 0, failed = 0;
  cut(&rest, '\n');
  while (rest && *rest) {
    char *line = cut(&rest, '\n'), *column[COLUMNS];
    for (int i = 0; i < COLUMNS; i++)
      if (!(column[i] = cut(&line, '\t'))) give_up(column[INPUT], "too few columns");
    if (passes_in_child(column, folder + 1, capped)) passed++;
    else failed++;
  }
  printf("%d passed, %d failed\n", passed, failed);
  return passed > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
