/* harness [--capped] FOLDER WAY...
 *
 * Decodes each file of a folder's manifest in each way: one-call, byte-by-byte, range or plain.
 * A case runs in a process of its own, under a cap on its time, so a crash or a hang fails it
 * alone. With --capped the library gets limits, and the system holds the process to them. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifndef _WIN32
#include <sys/resource.h>
#include <sys/wait.h>
#endif

#include "decoding.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define MIB ((uint64_t)1 << 20)

#define CPU_SECONDS 20
#define MAX_MEMORY (64 * MIB)
#define MAX_OUTPUT (4 * MIB)
/* The program itself, the files of a case, and the buffer for its output. */
#define OWN_MEMORY (24 * MIB)

enum { INPUT, GRAMMAR, OUTPUT, STATUS, SECTION, PURPOSE, COLUMNS };

static const struct way {
  const char *name;
  outcome (*decode)(job);
} WAYS[] = {{"one-call", decode_in_one_call},
            {"byte-by-byte", decode_byte_by_byte},
            {"range", decode_as_a_range},
            {"plain", decode_plainly}};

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

/* Not local, so that a child's check for leaks finds it still in reach. */
static char *volatile manifest_text;

static void give_up(const char *subject, const char *fault) {
  fprintf(stderr, "%s: %s\n", subject, fault);
  exit(EXIT_FAILURE);
}

static const char *status_name(pcfg_status status) {
  bool known = (size_t)status < COUNT(STATUSES) && STATUSES[status];
  return known ? STATUSES[status] : pcfg_status_message(status);
}

static const struct way *way_named(const char *name) {
  for (size_t i = 0; i < COUNT(WAYS); i++)
    if (strcmp(WAYS[i].name, name) == 0) return &WAYS[i];
  give_up(name, "no such way to decode");
  return NULL;
}

/* The buffer has no spare byte, so that a sanitizer sees a read past the input. */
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
static const char *fault_of(outcome got, const char *status, span output) {
  if (strcmp(status_name(got.status), status) != 0) return status_name(got.status);
  if (got.status == PCFG_OK && got.len < output.len) return "too little output";
  if (got.len > output.len) return "too much output";
  return got.len > 0 && memcmp(got.data, output.data, got.len) != 0 ? "wrong output" : NULL;
}

static bool passes(char *const column[], char *const ways[], bool capped) {
  job work = {.input = load(column[INPUT]), .max_memory = UINT64_MAX};
  *(strstr(column[GRAMMAR], ".reference") ? &work.reference : &work.grammar) = load(column[GRAMMAR]);
  if (capped) work.max_output = MAX_OUTPUT, work.max_memory = MAX_MEMORY;
  span output = load(column[OUTPUT]);
  /* Only an address space of 32 bits excuses these decoders from a large file. */
  bool large = strcmp(column[STATUS], "ok/past-limit") == 0;
  const char *status = large ? "ok" : column[STATUS];

  bool passed = true;
  for (; *ways; ways++) {
    const struct way *way = way_named(*ways);
    outcome got = way->decode(work);
    const char *fault = fault_of(got, status, output);
    if (large && sizeof(size_t) == 4 && got.status == PCFG_PAST_LIMIT) fault = NULL;
    /* A range need not meet the first fault, or any; it only must not crash. */
    if (way->decode == decode_as_a_range && strcmp(status, "ok") != 0) fault = NULL;
    if (fault) fprintf(stderr, "%s, %s: %s\n", column[INPUT], way->name, fault);
    passed &= !fault;
    free(got.data);
  }
  free((void *)work.input.data);
  free((void *)work.grammar.data);
  free((void *)work.reference.data);
  free((void *)output.data);
  return passed;
}

#ifdef _WIN32
/* Without fork, the cases share one process and have no caps. */
static bool passes_apart(char *const column[], char *const ways[], bool capped) {
  return passes(column, ways, capped);
}
#else
static void cap(int resource, rlim_t most) {
  if (setrlimit(resource, &(struct rlimit){most, most}) != 0) give_up("setrlimit", "refused");
}

static bool passes_apart(char *const column[], char *const ways[], bool capped) {
  pid_t child = fork();
  if (child == 0) {
    cap(RLIMIT_CPU, CPU_SECONDS);
    if (capped) cap(RLIMIT_AS, MAX_MEMORY + OWN_MEMORY);
    exit(passes(column, ways, capped) ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  int end;
  if (child < 0 || waitpid(child, &end, 0) != child) give_up(column[INPUT], "cannot be run");
  if (WIFSIGNALED(end)) fprintf(stderr, "%s: %s\n", column[INPUT], strsignal(WTERMSIG(end)));
  if (end != 0)
    fprintf(stderr, "FAILED %s: expected %s (%s): %s\n", column[INPUT], column[STATUS],
            column[SECTION], column[PURPOSE]);
  return end == 0;
}
#endif

/* As strsep, which Windows lacks. */
static char *cut(char **rest, char separator) {
  char *field = *rest;
  if (field && (*rest = strchr(field, separator))) *(*rest)++ = '\0';
  return field;
}

int main(int argc, char **argv) {
  bool capped = argc > 1 && strcmp(argv[1], "--capped") == 0;
  if (argc < 3 + capped) give_up("usage", "harness [--capped] FOLDER WAY...");
  char **folder = argv + 1 + capped;
  if (chdir(*folder) != 0) give_up(*folder, "no such folder");

  /* Read whole, as a child's exit would move the position of an open file. */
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
    ++*(passes_apart(column, folder + 1, capped) ? &passed : &failed);
  }
  printf("%d passed, %d failed\n", passed, failed);
  return passed > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
