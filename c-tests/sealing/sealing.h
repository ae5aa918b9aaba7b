/* Files with right checksums around any payload, so that no mutation is lost on a checksum. */

#ifndef SEALING_H
#define SEALING_H

#include "checks.h"

/* Larger sizes and rooms only make a run slow. */
#define MAX_CONTENT 0xFFFF
#define ROOM_AND_MIXING 0xB0

typedef struct {
  uint8_t data[1 << 17];
  size_t len;
} draft;

void put(draft *file, const void *bytes, size_t len);
void put_size(draft *file, size_t size);
/* Adds the CRC of all that is there. */
void seal(draft *file);

/* These take from the front, and give less, or 0, where the input ends. */
span take(span *input, size_t len);
uint8_t take_byte(span *input);
size_t take_size(span *input);

/* A block of format 1 states no syntax, and has no mark. */
enum { NO_SYNTAX = -1, TAPED = 2 };

typedef struct {
  uint8_t position, flags;
  int syntax;
  size_t content_size;
  span payload;
} coded_block;

/* Adds the `fields` of a block's header between its mark and its check. `file` is one frame. */
void put_marked(draft *file, uint8_t position, span fields);

/* Ends `file` with `block`, and holds the decoders to the same verdict on it. */
void check_block(draft *file, coded_block block, span grammar);

/* The content of the block that the plain decoder decoded last, checked or not. */
extern draft last_content;

#endif
