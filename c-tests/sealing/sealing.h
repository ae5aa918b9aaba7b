/* Builds files with correct checksums around any payload, so that a malformed payload reaches the
 * decoder instead of being refused for its checksum.
 *
 * A block's checksum covers its content, which is learnt by watching the plain decoder. A program
 * that uses this must be linked with -Wl,--wrap=decode_block. */

#ifndef SEALING_H
#define SEALING_H

#include "../conformance/decoding.h"

/* The largest content that a sealed block may claim. Larger ones would only be slow. */
#define MAX_CONTENT 0xFFFF

/* A file or a field that is being written. */
typedef struct {
  uint8_t data[1 << 17];
  size_t len;
} draft;

/* The bytes written so far. */
span bytes_of(const draft *file);

void put(draft *file, const void *bytes, size_t len);
/* Appends `size` as a varint. */
void put_size(draft *file, size_t size);
/* Appends the CRC-32 of all that the draft holds. */
void put_crc(draft *file);
/* Appends a block header's `fields`, between a mark and a check (frame 4.6). `file` must hold one
 * frame, and `position` is the size of that frame's content so far. */
void put_marked(draft *file, uint8_t position, span fields);

/* Values of a block's syntax. A block of format 1 states none, and has no mark. */
enum { NO_SYNTAX = -1, TAPED = 2 };

/* A coded block without its checksums. */
typedef struct {
  /* The size of the frame's content before this block. */
  uint8_t position;
  uint8_t flags;
  int syntax;
  size_t content_size;
  span payload;
} coded_block;

/* Ends the frame in `file` with `block`, under correct checksums. `grammar` is the file of the
 * frame's shared grammar, if it has one. Returns what the plain decoder makes of the result. */
outcome put_sealed_block(draft *file, coded_block block, span grammar);

/* Up to MAX_CONTENT bytes of the block that the plain decoder last derived, whatever its checksum
 * said. The payload of a shared grammar counts as a block. */
span last_derived_content(void);

/* The most work that the plain decoder spent on one block since the last call, whether or not the
 * block was refused. It is weighted as PCFG_SET_MAX_WORK counts it. */
uint64_t take_most_work(void);

#endif
