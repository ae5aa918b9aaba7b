/* See sealing.h. Section numbers are those of spec/frame.md. */

#include "sealing.h"

#undef NDEBUG
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "../plain/state.h"

/* Under the limit on work, a unit counts this many times with the mixing estimator. */
#define MIXING_WEIGHT 16

static draft last_derived;
static uint64_t most_work;

/* The linker sends the plain decoder's calls of decode_block() here. */
void __real_decode_block(Block *block);
void __wrap_decode_block(Block *block) {
  /* A refusal jumps out of the decoder. It is caught here, and passed on once the work is noted. */
  static Stop caught;
  Stop *outer = block->arena->stop;
  block->arena->stop = &caught;
  caught.status = PLAIN_OK;
  if (setjmp(caught.jump) == 0) __real_decode_block(block);
  block->arena->stop = outer;
  uint64_t work = block->work_spent * (block->mixing ? MIXING_WEIGHT : 1);
  if (work > most_work) most_work = work;
  if (caught.status != PLAIN_OK) stop_with(outer, caught.status);

  last_derived.len = 0;
  put(&last_derived, block->content.at, MIN(block->content.len, MAX_CONTENT));
}

uint64_t take_most_work(void) {
  uint64_t work = most_work;
  most_work = 0;
  return work;
}

span last_derived_content(void) { return bytes_of(&last_derived); }

span bytes_of(const draft *file) { return (span){file->data, file->len}; }

void put(draft *file, const void *bytes, size_t len) {
  assert(len <= sizeof file->data - file->len);
  if (len > 0) memcpy(file->data + file->len, bytes, len);
  file->len += len;
}

void put_size(draft *file, size_t size) {
  for (; size >= 0x80; size >>= 7) put(file, &(uint8_t){(uint8_t)(size | 0x80)}, 1);
  put(file, &(uint8_t){(uint8_t)size}, 1);
}

void put_crc(draft *file) {
  uint32_t crc = UINT32_MAX;
  for (size_t bit = 0; bit < 8 * file->len; bit++)
    crc = crc >> 1 ^ ((crc ^ file->data[bit / 8] >> bit % 8) & 1 ? 0xEDB88320 : 0);
  for (int shift = 0; shift < 32; shift += 8) put(file, &(uint8_t){(uint8_t)(~crc >> shift)}, 1);
}

void put_marked(draft *file, uint8_t position, span fields) {
  static draft mark;
  mark.len = 0;
  put(&mark, "\xF9", 2); /* The second byte becomes the length of what follows. */
  put_size(&mark, file->len);
  put_size(&mark, position);
  put(&mark, fields.data, fields.len);
  mark.data[1] = (uint8_t)(mark.len - 2);
  put_crc(&mark);
  put(file, mark.data, mark.len);
}

/* Appends a checksum of 4.2: the CRC-32 of `position` in 64 bits, `header` and `body`. */
static void put_checksum(draft *file, uint8_t position, span header, span body) {
  static draft checked;
  checked.len = 0;
  put(&checked, (uint8_t[8]){position}, 8);
  put(&checked, header.data, header.len);
  put(&checked, body.data, body.len);
  put_crc(&checked);
  put(file, checked.data + checked.len - 4, 4);
}

/* Appends `block`, with the checksums that are correct if it derives `content`. */
static void put_block(draft *file, coded_block block, span content) {
  static draft header;
  header.len = 0;
  put(&header, &block.flags, 1);
  if (block.syntax != NO_SYNTAX) put_size(&header, (size_t)block.syntax);
  put_size(&header, block.content_size);
  put_size(&header, block.payload.len);
  put_checksum(&header, block.position, (span){&block.flags, 1}, content);
  if (block.syntax == TAPED) put_checksum(&header, block.position, bytes_of(&header), block.payload);
  if (block.syntax == NO_SYNTAX) put(file, header.data, header.len);
  else put_marked(file, block.position, bytes_of(&header));
  put(file, block.payload.data, block.payload.len);
}

outcome put_sealed_block(draft *file, coded_block block, span grammar) {
  /* A first pass, under a checksum that is almost surely wrong, finds the content. */
  size_t start = file->len;
  most_work = 0;
  put_block(file, block, (span){NULL, 0});
  outcome plain = decode_plainly((job){.input = bytes_of(file), .grammar = grammar});
  if (plain.status != PCFG_WRONG_CHECKSUM) return plain;

  file->len = start;
  put_block(file, block, last_derived_content());
  /* The first pass released the earlier blocks. Adding this one saves decoding it again. */
  plain.data = realloc(plain.data, plain.len + last_derived.len + 1);
  assert(plain.data);
  memcpy(plain.data + plain.len, last_derived.data, last_derived.len);
  plain.len += last_derived.len;
  plain.status = PCFG_OK;
  return plain;
}
