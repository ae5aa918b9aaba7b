/* spec/frame.md: files, frames, block headers and shared grammars. */
#include <stdlib.h>
#include <string.h>

#include "parts.h"

typedef struct {
    Stop stop;
    Arena for_grammar, for_frame, for_block;
    View input;
    size_t at; /* in the input */
    const Block *grammar;
    uint32_t grammar_id;
    Bytes output; /* from malloc */
} Decoder;

static void fail(Decoder *d, int status) {
    stop_with(&d->stop, status);
}

/* ---- 1.1 Fields ---- */

static View next_bytes(Decoder *d, uint64_t count) {
    if (count > d->input.len - d->at) fail(d, PLAIN_TRUNCATED);
    View bytes = {d->input.at + d->at, (size_t)count};
    d->at += bytes.len;
    return bytes;
}

static uint8_t next_byte(Decoder *d) {
    return next_bytes(d, 1).at[0];
}

/* The bytes read since the input stood at `start` */
static View since(const Decoder *d, size_t start) {
    return (View){d->input.at + start, d->at - start};
}

/* u24, u32 or u64 */
static uint64_t next_unsigned(Decoder *d, unsigned bytes) {
    uint64_t value = 0;
    for (unsigned i = 0; i < bytes; i++) value |= (uint64_t)next_byte(d) << (8 * i);
    return value;
}

static size_t read_size(Decoder *d) {
    uint64_t value = 0;
    for (unsigned place = 0; place <= 4; place++) {
        uint8_t byte = next_byte(d);
        if (byte == 0 && place > 0) break;
        value += (uint64_t)(byte & 0x7F) << (7 * place);
        if (byte < 0x80) {
            if (value > POW2(30)) break;
            return (size_t)value;
        }
    }
    fail(d, PLAIN_CORRUPT);
    return 0;
}

/* The CRC of some bytes and then `more`, from that of the former, which is 0 for none */
static uint32_t crc32(uint32_t crc, View more) {
    crc = ~crc;
    for (size_t i = 0; i < more.len; i++) {
        crc ^= more.at[i];
        for (int n = 0; n < 8; n++) crc = (crc >> 1) ^ (crc & 1) * UINT32_C(0xEDB88320);
    }
    return ~crc;
}

/* ---- 3 and 4. A data frame and its blocks ---- */

typedef enum { SINGLE, WINDOWED, SEEKABLE } Layout;

typedef struct {
    Layout layout;
    bool names_grammar;
    size_t block_size, window;
    uint64_t position;
    Bytes texts;          /* of the earlier blocks that a later one may lean on, joined */
    uint64_t headers_len; /* 4.5 */
    uint32_t headers_crc;
} Frame;

/* 4.1 */
enum { STORED, ON_NOTHING, ON_FIRST_BLOCK, ON_WINDOW, ON_GRAMMAR };

typedef struct {
    uint8_t byte;
    bool last, mixing;
    unsigned kind, room;
} Flags;

static Flags flags_of(uint8_t byte) {
    return (Flags){.byte = byte,
                   .last = byte & 1,
                   .kind = byte >> 1 & 7,
                   .room = byte >> 4 & 7,
                   .mixing = byte >> 7};
}

/* A block that leans on nothing until the caller says otherwise */
static Block *new_block(Arena *arena, Flags flags, size_t content_size, View payload) {
    Block *b = arena_new(arena, 1, sizeof *b);
    b->arena = arena;
    b->payload = payload;
    b->block_size = content_size;
    b->room = flags.room;
    b->mixing = flags.mixing;
    return b;
}

static View view_of(Bytes bytes) {
    return (View){bytes.at, bytes.len};
}

static void read_grammar_id(Decoder *d) {
    uint64_t id = next_unsigned(d, 4);
    if (!d->grammar || id != d->grammar_id) fail(d, PLAIN_WRONG_GRAMMAR);
}

static void note_header(Frame *f, View header) {
    f->headers_len += header.len;
    f->headers_crc = crc32(f->headers_crc, header);
}

/* 8 */
static void check_limit(Decoder *d, size_t content_size) {
    if (content_size > PLAIN_MAX_OUTPUT - d->output.len) fail(d, PLAIN_PAST_LIMIT);
}

/* 4.2 */
static uint32_t block_checksum(uint64_t position_in_frame, Flags flags, View content) {
    uint8_t before[9] = {[8] = flags.byte};
    for (int i = 0; i < 8; i++) before[i] = (uint8_t)(position_in_frame >> (8 * i));
    return crc32(crc32(0, (View){before, sizeof before}), content);
}

static void release(Decoder *d, View content) {
    Bytes *out = &d->output;
    if (content.len > out->capacity - out->len) {
        size_t capacity = MAX(out->len + content.len, 2 * out->len);
        uint8_t *larger = realloc(out->at, capacity);
        if (!larger) fail(d, PLAIN_OUT_OF_MEMORY);
        out->at = larger;
        out->capacity = capacity;
    }
    memcpy(out->at + out->len, content.at, content.len);
    out->len += content.len;
}

static Flags read_flags(Decoder *d, const Frame *f) {
    Flags flags = flags_of(next_byte(d));
    if (flags.kind > ON_GRAMMAR || (flags.kind == STORED && (flags.room > 0 || flags.mixing)) ||
        (flags.kind == ON_GRAMMAR && flags.mixing))
        fail(d, PLAIN_UNSUPPORTED);
    if (flags.kind == ON_FIRST_BLOCK && (f->layout != SEEKABLE || f->position == 0))
        fail(d, PLAIN_CORRUPT);
    if (flags.kind == ON_WINDOW && (f->layout != WINDOWED || f->window == 0 || f->position == 0))
        fail(d, PLAIN_CORRUPT);
    if (flags.kind == ON_GRAMMAR && !f->names_grammar) fail(d, PLAIN_CORRUPT);
    if (f->layout == SINGLE && !flags.last) fail(d, PLAIN_CORRUPT);
    return flags;
}

/* 4.1 and 4.3 */
static void lean(const Decoder *d, const Frame *f, unsigned kind, Block *b) {
    if (kind == ON_FIRST_BLOCK) b->base = view_of(f->texts);
    if (kind == ON_WINDOW) {
        size_t len = MIN(f->window, f->texts.len);
        b->base = (View){f->texts.at + f->texts.len - len, len};
    }
    if (kind == ON_GRAMMAR) b->shared = d->grammar;
}

static void keep_text(Decoder *d, Frame *f, View text) {
    if (f->window > 0 || (f->layout == SEEKABLE && f->position == 0))
        for (size_t i = 0; i < text.len; i++) PUSH(&d->for_frame, f->texts, text.at[i]);
}

/* 4.2. Returns whether the block is the last. */
static bool read_block(Decoder *d, Frame *f) {
    size_t header = d->at;
    Flags flags = read_flags(d, f);
    size_t content_size = read_size(d);
    if (content_size > f->block_size) fail(d, PLAIN_CORRUPT);
    if (content_size == 0 && !(flags.last && flags.kind == STORED)) fail(d, PLAIN_CORRUPT);
    size_t payload_size = flags.kind == STORED ? content_size : read_size(d);
    uint64_t checksum = next_unsigned(d, 4);
    note_header(f, since(d, header));
    check_limit(d, content_size);

    View payload = next_bytes(d, payload_size), text = payload, content = payload;
    if (flags.kind != STORED) {
        Block *b = new_block(&d->for_block, flags, content_size, payload);
        lean(d, f, flags.kind, b);
        decode_block(b);
        text = view_of(b->unwrapped);
        content = view_of(b->content);
    }
    if (checksum != block_checksum(f->position, flags, content)) fail(d, PLAIN_WRONG_CHECKSUM);
    release(d, content);
    if (!flags.last) keep_text(d, f, text);
    f->position += content_size;
    arena_free(&d->for_block);
    return flags.last;
}

/* 4.5 */
static void read_index(Decoder *d, const Frame *f) {
    if (crc32(0, next_bytes(d, f->headers_len)) != f->headers_crc) fail(d, PLAIN_WRONG_CHECKSUM);
    uint64_t index_size = next_unsigned(d, 8);
    uint64_t index_crc = next_unsigned(d, 4);
    View magic = next_bytes(d, 4);
    if (index_size != f->headers_len || index_crc != f->headers_crc ||
        memcmp(magic.at, "\x50\x47\x69\x78", 4) != 0)
        fail(d, PLAIN_CORRUPT);
}

/* 3. The four bytes up to the descriptor have been read. */
static void read_data_frame(Decoder *d, uint8_t descriptor) {
    size_t header = d->at - 4;
    Frame f = {.layout = (Layout)(descriptor & 3), .names_grammar = descriptor >> 2 & 1};
    f.block_size = f.layout == SINGLE ? (size_t)1 << 30 : read_size(d);
    if (f.block_size == 0) fail(d, PLAIN_CORRUPT);
    if (f.layout == WINDOWED) f.window = read_size(d);
    if (f.names_grammar) read_grammar_id(d);
    note_header(&f, since(d, header));
    while (!read_block(d, &f)) continue;
    if (f.layout == SEEKABLE) read_index(d, &f);
    arena_free(&d->for_frame);
}

/* ---- 5. A short frame ---- */

static void read_short_frame(Decoder *d) {
    Flags flags = flags_of(0x29);
    read_grammar_id(d);
    size_t content_size = read_size(d);
    if (content_size > 65536 || content_size == 0) fail(d, PLAIN_CORRUPT);
    size_t payload_size = read_size(d);
    uint64_t checksum = next_unsigned(d, 3);
    check_limit(d, content_size);
    Block *b = new_block(&d->for_block, flags, content_size, next_bytes(d, payload_size));
    b->shared = d->grammar;
    decode_block(b);
    if (checksum != block_checksum(0, flags, view_of(b->content)) % POW2(24))
        fail(d, PLAIN_WRONG_CHECKSUM);
    release(d, view_of(b->content));
    arena_free(&d->for_block);
}

/* ---- 2 and 6. A file, and skippable frames ---- */

/* Checks the magic number, of which `first` has been read. */
static uint8_t read_descriptor(Decoder *d, uint8_t first) {
    if (first != 0xF7 || next_byte(d) != 0x50 || next_byte(d) != 0x47) fail(d, PLAIN_NOT_PCFG);
    return next_byte(d);
}

static void read_frame(Decoder *d) {
    uint8_t first = next_byte(d);
    if (first == 0xF8) {
        read_short_frame(d);
        return;
    }
    uint8_t descriptor = read_descriptor(d, first);
    switch (descriptor) {
    case 0x10: case 0x11: case 0x12: case 0x14: case 0x15: case 0x16:
        read_data_frame(d, descriptor);
        break;
    case 0xF0: next_bytes(d, next_unsigned(d, 4)); break;
    case 0x20: fail(d, PLAIN_NOT_PCFG); break;
    default: fail(d, PLAIN_UNSUPPORTED);
    }
}

static void read_file(Decoder *d, View file) {
    d->input = file;
    d->at = 0;
    do read_frame(d);
    while (d->at < file.len);
}

/* ---- 7. A shared grammar ---- */

static void load_grammar(Decoder *d, View file) {
    d->input = file;
    d->at = 0;
    uint8_t descriptor = read_descriptor(d, next_byte(d));
    if (descriptor >> 4 == 1 || descriptor == 0xF0) fail(d, PLAIN_NOT_PCFG);
    if (descriptor != 0x20) fail(d, PLAIN_UNSUPPORTED);
    Flags flags = flags_of(next_byte(d)); /* room and mixing stand where a block has them */
    if (flags.byte & 0x0E) fail(d, PLAIN_UNSUPPORTED);
    size_t content_size = read_size(d);
    if (content_size == 0) fail(d, PLAIN_CORRUPT);
    View payload = next_bytes(d, read_size(d));
    d->grammar_id = crc32(0, since(d, 0)); /* 7.2 */
    if (next_unsigned(d, 4) != d->grammar_id) fail(d, PLAIN_WRONG_CHECKSUM);
    if (d->at < file.len) fail(d, PLAIN_CORRUPT);
    Block *b = new_block(&d->for_grammar, flags, content_size, payload);
    decode_block(b);
    d->grammar = b;
}

/* ---- The entry ---- */

/* Apart from plain_decode, because longjmp may spoil the locals of the caller of setjmp. */
static void decode_until_stopped(Decoder *d, const View *in, const View *grammar) {
    if (setjmp(d->stop.jump) != 0) return;
    d->output.at = malloc(1);
    if (!d->output.at) fail(d, PLAIN_OUT_OF_MEMORY);
    if (grammar->at) load_grammar(d, *grammar);
    read_file(d, *in);
}

int plain_decode(const uint8_t *in, size_t in_len, const uint8_t *grammar, size_t grammar_len,
                 uint8_t **out, size_t *out_len) {
    Decoder d = {.stop.status = PLAIN_OK};
    d.for_grammar.stop = d.for_frame.stop = d.for_block.stop = &d.stop;
    decode_until_stopped(&d, &(View){in, in_len}, &(View){grammar, grammar_len});
    arena_free(&d.for_block);
    arena_free(&d.for_frame);
    arena_free(&d.for_grammar);
    *out = d.output.at;
    *out_len = d.output.len;
    return d.stop.status;
}
