#include "sealing.h"

#include <stdlib.h>
#include <string.h>

#include "plain/state.h"

draft last_content;

/* The linker sends the plain decoder's calls here. */
void __real_decode_block(Block *block);
void __wrap_decode_block(Block *block) {
  __real_decode_block(block);
  last_content.len = 0;
  put(&last_content, block->content.at, MIN(block->content.len, MAX_CONTENT));
}

void put(draft *file, const void *bytes, size_t len) {
  assert(len <= sizeof file->data - file->len);
  memcpy(file->data + file->len, bytes, len);
  file->len += len;
}

void put_size(draft *file, size_t size) {
  for (; size >= 0x80; size >>= 7) put(file, &(uint8_t){(uint8_t)(size | 0x80)}, 1);
  put(file, &(uint8_t){(uint8_t)size}, 1);
}

void seal(draft *file) {
  uint32_t crc = UINT32_MAX;
  for (size_t bit = 0; bit < 8 * file->len; bit++)
    crc = crc >> 1 ^ ((crc ^ file->data[bit / 8] >> bit % 8) & 1 ? 0xEDB88320 : 0);
  for (int shift = 0; shift < 32; shift += 8) put(file, &(uint8_t){(uint8_t)(~crc >> shift)}, 1);
}

span take(span *input, size_t len) {
  span taken = {input->data, MIN(len, input->len)};
  *input = (span){input->data + taken.len, input->len - taken.len};
  return taken;
}

uint8_t take_byte(span *input) { return input->len ? *take(input, 1).data : 0; }

size_t take_size(span *input) {
  size_t size = 0;
  for (int shift = 0; shift < 21; shift += 7) {
    uint8_t byte = take_byte(input);
    size |= (size_t)(byte & 0x7F) << shift;
    if (byte < 0x80) break;
  }
  return MIN(size, MAX_CONTENT);
}

void put_marked(draft *file, uint8_t position, span fields) {
  static draft mark;
  mark.len = 0;
  put(&mark, "\xF9", 2);
  put_size(&mark, file->len);
  put_size(&mark, position);
  put(&mark, fields.data, fields.len);
  mark.data[1] = (uint8_t)(mark.len - 2);
  seal(&mark);
  put(file, mark.data, mark.len);
}

/* Adds the CRC of a position, `head` and `body`. */
static void put_checksum(draft *file, uint8_t position, span head, span body) {
  static draft checked;
  checked.len = 0;
  put(&checked, (uint8_t[8]){position}, 8);
  put(&checked, head.data, head.len);
  put(&checked, body.data, body.len);
  seal(&checked);
  put(file, checked.data + checked.len - 4, 4);
}

/* Adds `block`, with the checksums that are right if it derives `content`. */
static void put_block(draft *file, coded_block block, span content) {
  static draft header;
  header.len = 0;
  put(&header, &block.flags, 1);
  if (block.syntax != NO_SYNTAX) put_size(&header, (size_t)block.syntax);
  put_size(&header, block.content_size);
  put_size(&header, block.payload.len);
  put_checksum(&header, block.position, (span){&block.flags, 1}, content);
  if (block.syntax == TAPED)
    put_checksum(&header, block.position, (span){header.data, header.len}, block.payload);
  if (block.syntax == NO_SYNTAX) put(file, header.data, header.len);
  else put_marked(file, block.position, (span){header.data, header.len});
  put(file, block.payload.data, block.payload.len);
}

void check_block(draft *file, coded_block block, span grammar) {
  size_t start = file->len;
  put_block(file, block, (span){last_content.data, 0});
  job work = limited((span){file->data, file->len}, grammar);
  outcome plain = decode_plainly(work);
  free(plain.data);
  if (plain.status == PCFG_WRONG_CHECKSUM) {
    file->len = start;
    put_block(file, block, (span){last_content.data, last_content.len});
    plain.status = PCFG_OK;
  }
  /* The checksum now holds the library to the plain decoder's content. */
  outcome ours = decode_in_one_call(work);
  /* The plain decoder has no limit on work. */
  assert(ours.status == plain.status || ours.status == PCFG_PAST_LIMIT);
  free(ours.data);
}
