/* Prints a part of a compressed file, and reads only the blocks that it needs.
 *
 *     pcfg --seekable FILE
 *     range FILE.pcfg START LENGTH
 */

#define _POSIX_C_SOURCE 200809L

#include <pcfg.h>
#include <stdio.h>
#include <stdlib.h>

static void fail(const char *message) {
  fprintf(stderr, "range: %s\n", message);
  exit(1);
}

/* The decoder's read callback. It returns 0 if it read all `len` bytes. */
static int read_at(void *file, uint64_t offset, void *dst, size_t len) {
  return fseeko(file, (off_t)offset, SEEK_SET) != 0 || fread(dst, 1, len, file) != len;
}

int main(int argc, char **argv) {
  if (argc != 4) fail("usage: range FILE START LENGTH");
  FILE *file = fopen(argv[1], "rb");
  if (!file || fseeko(file, 0, SEEK_END) != 0) fail("cannot open the file");
  uint64_t start = strtoull(argv[2], NULL, 10);
  size_t length = strtoull(argv[3], NULL, 10);
  size_t part_len;

  char *part = malloc(length);
  pcfg_decoder *decoder = pcfg_decoder_new();
  if (!decoder || (!part && length > 0)) fail("out of memory");
  if (pcfg_decoder_open(decoder, read_at, file, (uint64_t)ftello(file)) != PCFG_OK ||
      pcfg_decoder_read_range(decoder, start, part, length, &part_len) != PCFG_OK) {
    fail(pcfg_decoder_error(decoder));
  }
  if (fwrite(part, 1, part_len, stdout) != part_len || fflush(stdout) != 0) fail("cannot write");

  pcfg_decoder_free(decoder);
  free(part);
  fclose(file);
  return 0;
}
