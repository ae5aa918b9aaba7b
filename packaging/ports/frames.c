/* frames FOLDER
 *
 * Compresses each case of ./cases.tsv into FOLDER, on two threads, and checks that it round-trips.
 * Then compresses ./log with flushes, and trains a grammar on it. Every target must write the same
 * files. samples.py writes the cases. */

#include <pcfg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CAPACITY (32 << 20)
#define RECORDS 300
#define RECORD_LEN 150

/* The setting in each column of cases.tsv, after the name, the input and the reference. */
static const pcfg_setting SETTINGS[] = {PCFG_SET_LEVEL, PCFG_SET_BLOCK_SIZE, PCFG_SET_SEEKABLE,
                                        PCFG_SET_FORMAT};

/* The output folder. `name` is the file being written there, and the rest are buffers for it. */
static const char *folder;
static char name[100], text[CAPACITY], frame[CAPACITY], back[CAPACITY];

static void require(bool holds, const char *fault) {
  if (holds) return;
  fprintf(stderr, "frames: %s: %s\n", name, fault);
  exit(EXIT_FAILURE);
}

static void check(pcfg_status status) { require(status == PCFG_OK, pcfg_status_message(status)); }

/* Reads a file into `text`, and returns its length. */
static size_t load(const char *path) {
  FILE *file = fopen(path, "rb");
  require(file, "no input");
  size_t len = fread(text, 1, CAPACITY, file);
  fclose(file);
  return len;
}

static void save(const void *bytes, size_t len) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, "wb");
  require(file && fwrite(bytes, 1, len, file) == len && !fclose(file), "not written");
}

/* Checks that `frame` decompresses to `text`, and saves it. */
static void check_and_save(pcfg_decoder *decoder, size_t frame_len, size_t text_len) {
  size_t len;
  check(pcfg_decoder_decompress(decoder, frame, frame_len, back, CAPACITY, &len));
  require(len == text_len && memcmp(back, text, len) == 0, "did not come back");
  save(frame, frame_len);
}

/* Reads the rest of a row of `cases`, and writes its frame. */
static void write_case(pcfg_encoder *encoder, pcfg_decoder *decoder, FILE *cases) {
  char input[100], reference[100], value[21];
  require(fscanf(cases, "%99s %99s", input, reference) == 2, "too few columns");
  check(pcfg_encoder_set(encoder, PCFG_SET_THREADS, 2));
  for (size_t i = 0; i < sizeof SETTINGS / sizeof *SETTINGS; i++) {
    require(fscanf(cases, "%20s", value) == 1, "too few columns");
    if (*value != '-') check(pcfg_encoder_set(encoder, SETTINGS[i], strtoull(value, NULL, 10)));
  }
  size_t len, frame_len;
  if (*reference != '-') {
    len = load(reference);
    check(pcfg_encoder_set_reference(encoder, text, len));
    check(pcfg_decoder_set_reference(decoder, text, len));
  }
  len = load(input);
  check(pcfg_encoder_compress(encoder, text, len, frame, CAPACITY, &frame_len));
  check_and_save(decoder, frame_len, len);
}

/* Writes the start of `text` as a stream, with a flush after each record. */
static void write_flushed(pcfg_encoder *encoder, pcfg_decoder *decoder) {
  strcpy(name, "flushed.pcfg");
  size_t end = 0, used, len;
  for (size_t i = 0; i < RECORDS; i++, end += len) {
    const char *record = text + i * RECORD_LEN;
    check(pcfg_encoder_write(encoder, record, RECORD_LEN, &used, frame + end, CAPACITY - end, &len));
    end += len;
    bool done;
    check((i + 1 < RECORDS ? pcfg_encoder_flush : pcfg_encoder_finish)(encoder, frame + end,
                                                                       CAPACITY - end, &len, &done));
  }
  check_and_save(decoder, end, RECORDS * RECORD_LEN);
}

/* Writes a grammar trained on the start of `text`, and a frame under it. */
static void write_trained(pcfg_encoder *encoder, pcfg_decoder *decoder) {
  strcpy(name, "trained.shared");
  size_t sizes[RECORDS], len;
  for (size_t i = 0; i < RECORDS; i++) sizes[i] = RECORD_LEN;
  pcfg_shared *shared;
  check(pcfg_shared_train(encoder, text, RECORDS * RECORD_LEN, sizes, RECORDS, 0, &shared));
  const void *bytes = pcfg_shared_bytes(shared, &len);
  save(bytes, len);

  strcpy(name, "trained.pcfg");
  check(pcfg_encoder_set_shared(encoder, shared));
  check(pcfg_decoder_set_shared(decoder, shared));
  check(pcfg_encoder_compress(encoder, text, 10 * RECORD_LEN, frame, CAPACITY, &len));
  check_and_save(decoder, len, 10 * RECORD_LEN);
  pcfg_shared_free(shared);
}

int main(int argc, char **argv) {
  FILE *cases = fopen("cases.tsv", "r");
  require(argc == 2 && cases && fscanf(cases, "%*[^\n]") == 0, "no folder, or no cases");
  folder = argv[1];
  for (bool more = true; more;) {
    pcfg_encoder *encoder = pcfg_encoder_new();
    pcfg_decoder *decoder = pcfg_decoder_new();
    if ((more = fscanf(cases, "%99s", name) == 1)) {
      write_case(encoder, decoder, cases);
    } else {
      require(load("log") >= RECORDS * RECORD_LEN, "the log is too short");
      write_flushed(encoder, decoder);
      write_trained(encoder, decoder);
    }
    pcfg_encoder_free(encoder);
    pcfg_decoder_free(decoder);
  }
  return 0;
}
