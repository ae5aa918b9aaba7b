/* Compresses a buffer and decompresses it, with one call each.
 *
 *     cc one_call.c $(pkg-config --cflags --libs pcfg) -o one_call && ./one_call
 */

#include <pcfg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(pcfg_status status) {
  if (status == PCFG_OK) return;
  fprintf(stderr, "one_call: %s\n", pcfg_status_message(status));
  exit(1);
}

int main(void) {
  static char text[100000];
  size_t text_len = 0;
  for (int i = 0; i < 2000; i++) text_len += sprintf(text + text_len, "GET /item/%d 200\n", i);

  size_t frame_len;
  size_t capacity = pcfg_compress_bound(text_len);
  char *frame = malloc(capacity);
  check(pcfg_compress(text, text_len, frame, capacity, &frame_len, 0));

  /* The size is only a claim: if the frame is untrusted, check it against a limit of your own. */
  uint64_t size;
  check(pcfg_decompressed_size(frame, frame_len, &size));
  size_t copy_len;
  char *copy = malloc(size);
  check(pcfg_decompress(frame, frame_len, copy, size, &copy_len));

  int same = copy_len == text_len && memcmp(copy, text, text_len) == 0;
  printf("%zu -> %zu bytes, %s\n", text_len, frame_len, same ? "and back" : "but NOT back");
  free(frame);
  free(copy);
  return !same;
}
