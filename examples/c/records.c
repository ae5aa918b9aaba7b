/* Stores records one by one under a shared grammar, and reads one back. */

#include <pcfg.h>
#include <stdio.h>
#include <stdlib.h>

enum { SAMPLES = 500, RECORDS = 1000, LONGEST = 200 };

static void check(pcfg_status status) {
  if (status == PCFG_OK) return;
  fprintf(stderr, "records: %s\n", pcfg_status_message(status));
  exit(1);
}

/* Writes a JSON record for the order `id`, and returns its length. */
static size_t make_record(char *record, int id) {
  static const char *const STATES[] = {"waiting for payment", "being packed", "on its way"};
  return (size_t)sprintf(record, "{\"order\": %d, \"state\": \"%s\", \"warehouse\": \"north-%d\"}",
                         id, STATES[id % 3], id % 7);
}

int main(void) {
  static char samples[SAMPLES * LONGEST], frames[RECORDS][2 * LONGEST], record[LONGEST];
  static size_t sizes[SAMPLES], frame_lens[RECORDS];
  size_t len = 0, plain = 0, stored = 0;

  /* Learn once, from typical records laid end to end. */
  pcfg_shared *shared;
  pcfg_encoder *encoder = pcfg_encoder_new();
  for (int i = 0; i < SAMPLES; i++) {
    sizes[i] = make_record(samples + len, 7 * i);
    len += sizes[i];
  }
  check(pcfg_shared_train(encoder, samples, len, sizes, SAMPLES, 0, &shared));

  /* Each record becomes a frame of its own. */
  check(pcfg_encoder_set_shared(encoder, shared));
  for (int i = 0; i < RECORDS; i++) {
    len = make_record(record, 4000 + i);
    plain += len;
    check(pcfg_encoder_compress(encoder, record, len, frames[i], sizeof frames[i], &frame_lens[i]));
    stored += frame_lens[i];
  }

  /* Keep the grammar's file with the records: a reader loads it, once. */
  pcfg_shared *loaded;
  pcfg_decoder *decoder = pcfg_decoder_new();
  const void *file = pcfg_shared_bytes(shared, &len);
  printf("%zu -> %zu bytes, and a grammar of %zu\n", plain, stored, len);
  check(pcfg_shared_load(decoder, file, len, &loaded));
  check(pcfg_decoder_set_shared(decoder, loaded));
  check(pcfg_decoder_decompress(decoder, frames[42], frame_lens[42], record, LONGEST, &len));
  printf("%.*s\n", (int)len, record);

  pcfg_decoder_free(decoder);
  pcfg_encoder_free(encoder);
  pcfg_shared_free(loaded);
  pcfg_shared_free(shared);
  return 0;
}
