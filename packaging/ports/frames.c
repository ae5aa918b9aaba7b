/* frames FOLDER
 *
 * Compresses each case of ./cases.tsv into FOLDER, on two threads, and checks that it comes back.
 * See samples.py. */

#include <pcfg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CAPACITY (32 << 20)

/* The columns after the name and the input. */
static const pcfg_setting SETTINGS[] = {PCFG_SET_LEVEL, PCFG_SET_BLOCK_SIZE, PCFG_SET_SEEKABLE,
                                        PCFG_SET_FORMAT};

static char name[100], text[CAPACITY], frame[CAPACITY], back[CAPACITY];

static void require(bool holds, const char *fault) {
  if (holds) return;
  fprintf(stderr, "frames: %s: %s\n", name, fault);
  exit(EXIT_FAILURE);
}

static void check(pcfg_status status) { require(status == PCFG_OK, pcfg_status_message(status)); }

static pcfg_encoder *read_settings(FILE *cases) {
  pcfg_encoder *encoder = pcfg_encoder_new();
  check(pcfg_encoder_set(encoder, PCFG_SET_THREADS, 2));
  for (size_t i = 0; i < sizeof SETTINGS / sizeof *SETTINGS; i++) {
    char value[21];
    require(fscanf(cases, "%20s", value) == 1, "too few columns");
    if (*value != '-') check(pcfg_encoder_set(encoder, SETTINGS[i], strtoull(value, NULL, 10)));
  }
  return encoder;
}

int main(int argc, char **argv) {
  FILE *cases = fopen("cases.tsv", "r");
  require(argc == 2 && cases && fscanf(cases, "%*[^\n]") == 0, "no folder, or no cases");
  for (char input[100], path[300]; fscanf(cases, "%99s %99s", name, input) == 2;) {
    FILE *file = fopen(input, "rb");
    require(file, "no input");
    size_t len = fread(text, 1, CAPACITY, file), frame_len, back_len;
    fclose(file);

    pcfg_encoder *encoder = read_settings(cases);
    check(pcfg_encoder_compress(encoder, text, len, frame, CAPACITY, &frame_len));
    pcfg_encoder_free(encoder);
    check(pcfg_decompress(frame, frame_len, back, CAPACITY, &back_len));
    require(back_len == len && memcmp(back, text, len) == 0, "did not come back");

    snprintf(path, sizeof path, "%s/%s", argv[1], name);
    file = fopen(path, "wb");
    require(file && fwrite(frame, 1, frame_len, file) == frame_len && !fclose(file), "not written");
  }
  return 0;
}
