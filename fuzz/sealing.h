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

/* Ends `file` with a block at `position`, and holds the decoders to the same verdict on it. */
void check_block(draft *file, uint8_t position, uint8_t flags, size_t content_size, span payload,
                 span grammar);

/* The content of the block that the plain decoder decoded last, checked or not. */
extern draft last_content;

#endif
