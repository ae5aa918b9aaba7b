/* The helpers that support.h declares, except for the sample texts. */

#include "support.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int passed, failed;

void check(bool holds, const char *condition, const char *file, int line) {
  if (!holds) {
    fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
    _exit(1);
  }
}

void expect(pcfg_status wanted, pcfg_status got, const char *call, const char *file, int line) {
  if (got != wanted) {
    fprintf(stderr, "%s:%d: %s gave \"%s\", not \"%s\"\n", file, line, call,
            pcfg_status_message(got), pcfg_status_message(wanted));
    _exit(1);
  }
}

void run(const char *name, void (*test)(void)) {
  int status;
  pid_t child = fork();
  if (child == 0) {
    test();
    _exit(0);
  }
  CHECK(child > 0 && waitpid(child, &status, 0) == child);
  printf("%s %s\n", status == 0 ? "ok    " : "FAILED", name);
  fflush(stdout);
  ++*(status == 0 ? &passed : &failed);
}

int report(void) {
  printf("%d passed, %d failed\n", passed, failed);
  return failed > 0;
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* Capacities are powers of two, so the length says when to grow. */
static size_t capacity_for(size_t len) {
  size_t capacity = 64;
  while (capacity < len) capacity *= 2;
  return capacity;
}

bytes blank(size_t len) {
  bytes made = {calloc(capacity_for(len), 1), len};
  CHECK(made.data != NULL);
  return made;
}

bytes part(bytes whole, size_t start, size_t len) {
  return (bytes){whole.data + start, smaller(len, whole.len - start)};
}

void append(bytes *to, const void *data, size_t len) {
  if (to->len + len > capacity_for(to->len)) {
    to->data = realloc(to->data, capacity_for(to->len + len));
    CHECK(to->data != NULL);
  }
  memcpy(to->data + to->len, data, len);
  to->len += len;
}

void append_format(bytes *to, const char *format, ...) {
  char line[256];
  va_list arguments;
  va_start(arguments, format);
  int len = vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  CHECK(len >= 0 && (size_t)len < sizeof line);
  append(to, line, (size_t)len);
}

bool equal(bytes a, bytes b) { return a.len == b.len && memcmp(a.data, b.data, a.len) == 0; }

pcfg_encoder *encoder_with(pcfg_setting setting, uint64_t value) {
  pcfg_encoder *encoder = pcfg_encoder_new();
  OK(pcfg_encoder_set(encoder, setting, value));
  return encoder;
}

bytes compressed(pcfg_encoder *encoder, bytes text) {
  /* A written grammar is stored, however large it is beside the text. */
  bytes frame = blank(4 * text.len + 64 * KIB);
  OK(pcfg_encoder_compress(encoder, text.data, text.len, frame.data, frame.len, &frame.len));
  return frame;
}

void check_decodes(pcfg_decoder *decoder, bytes frames, bytes text) {
  bytes out = blank(text.len);
  OK(pcfg_decoder_decompress(decoder, frames.data, frames.len, out.data, out.len, &out.len));
  CHECK(equal(out, text));
  free(out.data);
}

/* The body of both stream loops, which differ only in the type of the handle. */
#define STREAM(handle, write, end, input)                                              \
  bytes piece = blank(piece_size);                                                     \
  pcfg_status status = PCFG_OK;                                                        \
  size_t used, len;                                                                    \
  for (size_t at = 0; at < input.len && status == PCFG_OK; at += used) {               \
    bytes next = part(input, at, piece_size);                                          \
    status = write(handle, next.data, next.len, &used, piece.data, piece_size, &len);  \
    append(out, piece.data, len);                                                      \
  }                                                                                    \
  for (bool done = false; !done && status == PCFG_OK;) {                               \
    status = end(handle, piece.data, piece_size, &len, &done);                         \
    append(out, piece.data, len);                                                      \
  }                                                                                    \
  free(piece.data);                                                                    \
  return status

pcfg_status encode_stream(pcfg_encoder *encoder, bytes text, size_t piece_size, ending end,
                          bytes *out) {
  STREAM(encoder, pcfg_encoder_write, end, text);
}

pcfg_status decode_stream(pcfg_decoder *decoder, bytes frames, size_t piece_size, bytes *out) {
  STREAM(decoder, pcfg_decoder_write, pcfg_decoder_finish, frames);
}
