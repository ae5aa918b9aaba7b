/* A filter for input of any size, in bounded memory.
 *
 *     stream < FILE > FILE.pcfg
 *     stream -d < FILE.pcfg > FILE
 */

#include <pcfg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char in[1 << 16], out[1 << 16];

static void fail(const char *message) {
  fprintf(stderr, "stream: %s\n", message);
  exit(1);
}

/* Reads standard input into `in`, and returns how many bytes that gave: 0 at the end. */
static size_t fill(void) {
  size_t len = fread(in, 1, sizeof in, stdin);
  if (ferror(stdin)) fail("cannot read");
  return len;
}

/* Writes the first `len` bytes of `out` to standard output. */
static void emit(size_t len) {
  if (fwrite(out, 1, len, stdout) != len || fflush(stdout) != 0) fail("cannot write");
}

static void compress(void) {
  pcfg_encoder *encoder = pcfg_encoder_new();
  if (!encoder) fail("out of memory");
  pcfg_status status = PCFG_OK;
  size_t have, used, len;
  while (status == PCFG_OK && (have = fill()) > 0) {
    for (size_t at = 0; status == PCFG_OK && at < have; at += used) {
      status = pcfg_encoder_write(encoder, in + at, have - at, &used, out, sizeof out, &len);
      emit(len);
    }
  }
  for (bool done = false; status == PCFG_OK && !done; emit(len)) {
    status = pcfg_encoder_finish(encoder, out, sizeof out, &len, &done);
  }
  if (status != PCFG_OK) fail(pcfg_encoder_error(encoder));
  pcfg_encoder_free(encoder);
}

static void decompress(void) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  if (!decoder) fail("out of memory");
  pcfg_status status = PCFG_OK;
  size_t have, used, len;
  while (status == PCFG_OK && (have = fill()) > 0) {
    for (size_t at = 0; status == PCFG_OK && at < have; at += used) {
      status = pcfg_decoder_write(decoder, in + at, have - at, &used, out, sizeof out, &len);
      emit(len); /* The output is correct, even from a call that fails. */
    }
  }
  /* Only this call notices that the input was truncated. */
  for (bool done = false; status == PCFG_OK && !done; emit(len)) {
    status = pcfg_decoder_finish(decoder, out, sizeof out, &len, &done);
  }
  if (status != PCFG_OK) fail(pcfg_decoder_error(decoder));
  pcfg_decoder_free(decoder);
}

int main(int argc, char **argv) {
  if (argc == 1) {
    compress();
  } else if (argc == 2 && strcmp(argv[1], "-d") == 0) {
    decompress();
  } else {
    fail("usage: stream [-d] < INPUT > OUTPUT");
  }
  return 0;
}
