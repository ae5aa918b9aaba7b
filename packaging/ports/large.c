/* Tests sizes and offsets past 32 bits, on any target: 5 GiB of content, in frames of 1 MiB. */

#undef NDEBUG
#include <assert.h>
#include <pcfg.h>
#include <string.h>

#define MIB ((uint64_t)1 << 20)
#define FRAMES 5120

static char text[MIB], frames[FRAMES * 100];

int main(void) {
  size_t frame_len, len;
  memcpy(text + 1000, "mark", 4);
  assert(pcfg_compress(text, MIB, frames, 100, &frame_len, 1) == PCFG_OK);
  for (int i = 1; i < FRAMES; i++) memcpy(frames + i * frame_len, frames, frame_len);
  size_t frames_len = FRAMES * frame_len;

  uint64_t size;
  assert(pcfg_decompressed_size(frames, frames_len, &size) == PCFG_OK && size == FRAMES * MIB);
  assert(pcfg_compress_bound(SIZE_MAX - 8) == 0);
  /* 4 GiB and 1 MiB would fit, if it were cut to 32 bits. */
  assert(pcfg_decompress(frames, 4097 * frame_len, text, MIB, &len) == PCFG_OUTPUT_TOO_SMALL);

  pcfg_decoder *decoder = pcfg_decoder_new();
  assert(pcfg_decoder_set(decoder, PCFG_SET_MAX_MEMORY, 4096 * MIB) == PCFG_OK);
  assert(pcfg_decoder_open_memory(decoder, frames, frames_len) == PCFG_OK);
  assert(pcfg_decoder_content_size(decoder) == size);
  assert(pcfg_decoder_read_range(decoder, size - MIB + 1000, text, MIB, &len) == PCFG_OK);
  assert(len == MIB - 1000 && memcmp(text, "mark", 4) == 0);
  assert(pcfg_decoder_read_range(decoder, 8192 * MIB, text, MIB, &len) == PCFG_OK && len == 0);
  pcfg_decoder_free(decoder);

  /* Each of these values would be allowed if it were cut to 32 bits. */
  pcfg_encoder *encoder = pcfg_encoder_new();
  assert(pcfg_encoder_set(encoder, PCFG_SET_BLOCK_SIZE, 4097 * MIB) == PCFG_BAD_ARGUMENT);
  assert(pcfg_encoder_set(encoder, PCFG_SET_WINDOW, 4097 * MIB) == PCFG_BAD_ARGUMENT);
  assert(pcfg_encoder_set(encoder, PCFG_SET_THREADS, 4096 * MIB + 1) == PCFG_BAD_ARGUMENT);
  pcfg_encoder_free(encoder);
  return 0;
}
