/* What the tests of the API share: checks, growing buffers, sample texts and stream loops. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include <pcfg.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* A failed check ends the test. */
#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define EXPECT(wanted, call) expect(wanted, call, #call, __FILE__, __LINE__)
#define OK(call) EXPECT(PCFG_OK, call)
void check(bool holds, const char *condition, const char *file, int line);
void expect(pcfg_status wanted, pcfg_status got, const char *call, const char *file, int line);

/* Runs a test in a process of its own, so that a crash fails only that test, and nothing needs
 * to be freed. */
#define RUN(test) run(#test, test)
void run(const char *name, void (*test)(void));
/* Prints the totals, and returns the program's exit status. */
int report(void);

/* A buffer and its length. One that came from blank() can grow by append(). */
typedef struct {
  char *data;
  size_t len;
} bytes;

/* A new buffer of `len` zeros. */
bytes blank(size_t len);
/* A view of up to `len` bytes of `whole`, from `start`. */
bytes part(bytes whole, size_t start, size_t len);
void append(bytes *to, const void *data, size_t len);
/* Appends up to 255 bytes, formatted as by printf. */
void append_format(bytes *to, const char *format, ...);
bool equal(bytes a, bytes b);

/* Seeded texts of exactly `len` bytes. Between them they use every kind of symbol. */
typedef bytes (*sample)(size_t len, uint64_t seed);
bytes random_bytes(size_t len, uint64_t seed);
bytes log_lines(size_t len, uint64_t seed);
bytes genomes(size_t len, uint64_t seed);
bytes counters(size_t len, uint64_t seed);
bytes noisy_fibonacci(size_t len, uint64_t seed);
#define SAMPLE_KINDS 5
extern const sample SAMPLES[SAMPLE_KINDS];
/* Stores the lengths of the first `count` lines of `text` in `sizes`, and returns their sum. */
size_t line_sizes(bytes text, size_t *sizes, size_t count);

/* Shorthands that fail the test if the library reports a failure. */
pcfg_encoder *encoder_with(pcfg_setting setting, uint64_t value);
bytes compressed(pcfg_encoder *encoder, bytes text);
void check_decodes(pcfg_decoder *decoder, bytes frames, bytes text);

/* Stream loops that move at most `piece_size` bytes each way in a call, and append the output to
 * `out`. An `ending` is pcfg_encoder_flush or pcfg_encoder_finish. */
typedef pcfg_status (*ending)(pcfg_encoder *, void *, size_t, size_t *, bool *);
pcfg_status encode_stream(pcfg_encoder *encoder, bytes text, size_t piece_size, ending end,
                          bytes *out);
pcfg_status decode_stream(pcfg_decoder *decoder, bytes frames, size_t piece_size, bytes *out);

#endif
