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

void check_block(draft *file, uint8_t position, uint8_t flags, size_t content_size, span payload,
                 span grammar) {
  put(file, &flags, 1);
  put_size(file, content_size);
  put_size(file, payload.len);
  uint8_t *checksum = file->data + file->len;
  put(file, "none", 4);
  put(file, payload.data, payload.len);

  job work = limited((span){file->data, file->len}, grammar);
  outcome plain = decode_plainly(work);
  free(plain.data);
  if (plain.status == PCFG_WRONG_CHECKSUM) {
    static draft checked;
    checked.len = 0;
    put(&checked, (uint8_t[9]){position, [8] = flags}, 9);
    put(&checked, last_content.data, last_content.len);
    seal(&checked);
    memcpy(checksum, checked.data + checked.len - 4, 4);
    plain.status = PCFG_OK;
  }
  /* The checksum now holds the library to the plain decoder's content. */
  outcome ours = decode_in_one_call(work);
  assert(ours.status == plain.status);
  free(ours.data);
}
