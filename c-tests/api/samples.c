/* Seeded texts of the kinds that the encoder treats differently. */

#include "support.h"

#include <string.h>

const sample SAMPLES[] = {log_lines, genomes, counters, noisy_fibonacci, random_bytes};

/* A pseudo-random number below `bound`, from the high half of a linear congruential generator. */
static unsigned below(uint64_t *state, unsigned bound) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (unsigned)(*state >> 32) % bound;
}

bytes random_bytes(size_t len, uint64_t seed) {
  bytes text = blank(len);
  for (size_t i = 0; i < len; i++) text.data[i] = (char)below(&seed, 256);
  return text;
}

/* An access log: templates with a clock, a counter and a choice of path. */
bytes log_lines(size_t len, uint64_t seed) {
  static const char *const PATHS[] = {"/", "/login", "/api/items", "/static/logo.png"};
  bytes text = blank(0);
  for (unsigned time = 36000, id = 1; text.len < len; time += below(&seed, 3), id++) {
    const char *path = PATHS[below(&seed, COUNT(PATHS))];
    append_format(&text, "%02u:%02u:%02u request=%u GET %s took %u ms\n", time / 3600,
                  time / 60 % 60, time % 60, id, path, below(&seed, 90));
  }
  return part(text, 0, len);
}

/* FASTA records, each a mutated copy of the one before. */
bytes genomes(size_t len, uint64_t seed) {
  char letters[1500];
  bytes text = blank(0);
  for (size_t i = 0; i < sizeof letters; i++) letters[i] = "ACGT"[below(&seed, 4)];
  for (unsigned strain = 0; text.len < len; strain++) {
    append_format(&text, ">strain %u\n", strain);
    for (size_t i = 0; i < sizeof letters; i += 60) append_format(&text, "%.60s\n", letters + i);
    for (int mutation = 0; mutation < 4; mutation++) {
      unsigned at = below(&seed, sizeof letters);
      letters[at] = "ACGT"[below(&seed, 4)];
    }
  }
  return part(text, 0, len);
}

/* Binary records of three 32-bit integers. */
bytes counters(size_t len, uint64_t seed) {
  bytes text = blank(0);
  for (uint32_t record[3] = {0, 0, 7}; text.len < len; record[0]++) {
    record[1] += 1000 + below(&seed, 4);
    append(&text, record, sizeof record);
  }
  return part(text, 0, len);
}

/* A Fibonacci word over `a` and `b`, with about one letter in 50 replaced by `c`. */
bytes noisy_fibonacci(size_t len, uint64_t seed) {
  bytes text = blank(2 * len + 2);
  memcpy(text.data, "ab", 2);
  for (size_t last = 1, now = 2; now < len; now += last, last = now - last) {
    memcpy(text.data + now, text.data, last);
  }
  for (size_t i = 0; i < len; i++) {
    if (below(&seed, 50) == 0) text.data[i] = 'c';
  }
  return part(text, 0, len);
}

size_t line_sizes(bytes text, size_t *sizes, size_t count) {
  size_t at = 0;
  for (size_t i = 0; i < count; at += sizes[i++]) {
    const char *end = memchr(text.data + at, '\n', text.len - at);
    CHECK(end != NULL);
    sizes[i] = (size_t)(end + 1 - text.data) - at;
  }
  return at;
}
