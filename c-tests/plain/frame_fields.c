/* spec/frame.md, section 1: fields and statuses. */
#include "frame.h"

void fail(Decoder *d, int status) {
    bool is_refusal = status != PLAIN_OUT_OF_MEMORY;
    stop_with(&d->stop, d->in_other_frame && is_refusal ? PLAIN_CORRUPT : status);
}

View next_bytes(Decoder *d, uint64_t count) {
    if (count > d->input.len - d->at) fail(d, d->in_mark ? PLAIN_CORRUPT : PLAIN_TRUNCATED);
    View bytes = {d->input.at + d->at, (size_t)count};
    d->at += bytes.len;
    return bytes;
}

uint8_t next_u8(Decoder *d) {
    return next_bytes(d, 1).at[0];
}

/* The bytes read since the input stood at `start` */
View since(const Decoder *d, size_t start) {
    return (View){d->input.at + start, d->at - start};
}

/* u24, u32 or u64 */
uint64_t next_unsigned(Decoder *d, unsigned bytes) {
    uint64_t value = 0;
    for (unsigned i = 0; i < bytes; i++) value |= (uint64_t)next_u8(d) << (8 * i);
    return value;
}

static uint64_t read_varint(Decoder *d, unsigned last_place) {
    uint64_t value = 0;
    for (unsigned place = 0; place <= last_place; place++) {
        uint8_t byte = next_u8(d);
        if (byte == 0 && place > 0) break;
        value += (uint64_t)(byte & 0x7F) << (7 * place);
        if (byte < 0x80) return value;
    }
    fail(d, PLAIN_CORRUPT);
    return 0;
}

size_t read_size(Decoder *d) {
    uint64_t value = read_varint(d, 4);
    if (value > POW2(30)) fail(d, PLAIN_CORRUPT);
    return (size_t)value;
}

uint64_t read_count(Decoder *d) {
    return read_varint(d, 8);
}

/* Extends `crc`, the CRC of some earlier bytes (0 for none), over `more`. */
uint32_t crc32_after(uint32_t crc, View more) {
    crc = ~crc;
    for (size_t i = 0; i < more.len; i++) {
        crc ^= more.at[i];
        for (int n = 0; n < 8; n++) crc = (crc >> 1) ^ (crc & 1) * UINT32_C(0xEDB88320);
    }
    return ~crc;
}

/* Reads a u32, which must be the CRC of the input from `start` up to it. */
uint32_t read_check(Decoder *d, size_t start) {
    uint32_t crc = crc32_after(0, since(d, start));
    if (next_unsigned(d, 4) != crc) fail(d, PLAIN_WRONG_CHECKSUM);
    return crc;
}

/* 2 */
bool is_of_data_frame(uint8_t descriptor) {
    bool of_format_1 = descriptor >= 0x10 && descriptor <= 0x17;
    return (of_format_1 || descriptor >> 4 == 3) && (descriptor & 3) != 3;
}
