/* spec/frame.md, section 4: the blocks of a data frame. */
#include <stdlib.h>
#include <string.h>

#include "frame.h"

/* ---- 4.1 Flags ---- */

Flags flags_of(uint8_t byte) {
    return (Flags){.byte = byte,
                   .last = byte & 1,
                   .kind = byte >> 1 & 7,
                   .memory_class = byte >> 4 & 7,
                   .mixing = byte >> 7};
}

static bool is_reserved(const Frame *f, Flags flags) {
    if (flags.kind > (f->of_format_2 ? ON_CHAIN : ON_GRAMMAR)) return true;
    if (flags.kind == STORED) return flags.memory_class > 0 || flags.mixing;
    return flags.kind >= ON_GRAMMAR && flags.mixing;
}

/* ---- 4.2 The header ---- */

typedef struct {
    Flags flags;
    Syntax syntax;
    size_t content_size, payload_size;
    uint64_t checksum, payload_checksum;
    View up_to_checksum; /* the header's bytes, up to and with the checksum */
} Header;

static bool may_have(const Frame *f, unsigned kind) {
    bool has_history = f->names_reference || (f->window > 0 && f->position > 0);
    switch (kind) {
    case ON_LEADING: return f->layout == SEEKABLE && has_history;
    case ON_WINDOW: return f->layout != SEEKABLE && has_history;
    case ON_GRAMMAR: return f->names_grammar;
    case BEGINS_CHAIN: return f->layout == WINDOWED && f->window > 0;
    case ON_CHAIN: return f->chain > 0;
    default: return true;
    }
}

static Syntax read_syntax(Decoder *d, const Frame *f, Flags flags) {
    if (!f->of_format_2 || flags.kind == STORED || flags.kind == ON_CHAIN) return SYNTAX_ADAPTIVE;
    uint8_t syntax = next_u8(d);
    if (syntax > SYNTAX_TAPED || (syntax != SYNTAX_ADAPTIVE && flags.kind > ON_WINDOW) ||
        (syntax == SYNTAX_TAPED && flags.mixing))
        fail(d, PLAIN_UNSUPPORTED);
    return (Syntax)syntax;
}

static Header read_header(Decoder *d, Frame *f) {
    size_t start = d->at;
    Flags flags = flags_of(next_u8(d));
    if (is_reserved(f, flags)) fail(d, PLAIN_UNSUPPORTED);
    if (!may_have(f, flags.kind) || (f->layout == SINGLE && !flags.last)) fail(d, PLAIN_CORRUPT);

    Header h = {.flags = flags, .syntax = read_syntax(d, f, flags)};
    h.content_size = read_size(d);
    if (h.content_size > f->block_size) fail(d, PLAIN_CORRUPT);
    if (h.content_size == 0 && !(flags.last && flags.kind == STORED)) fail(d, PLAIN_CORRUPT);
    if (flags.kind == ON_CHAIN) f->chain += h.content_size;
    else f->chain = flags.kind == BEGINS_CHAIN ? h.content_size : 0;
    if (f->chain > MIN(f->block_size, f->window)) fail(d, PLAIN_CORRUPT);
    h.payload_size = flags.kind == STORED ? h.content_size : read_size(d);
    h.checksum = next_unsigned(d, 4);
    h.up_to_checksum = since(d, start);
    if (h.syntax == SYNTAX_TAPED) h.payload_checksum = next_unsigned(d, 4);
    note_header(f, since(d, start));
    return h;
}

/* ---- 4.6 Marks ---- */

static Header read_marked_header(Decoder *d, Frame *f) {
    size_t mark = d->at;
    Flags first = flags_of(next_u8(d));
    if (!first.mixing && first.kind == ON_CHAIN) {
        d->at = mark;
        return read_header(d, f);
    }
    if (first.byte != 0xF9) fail(d, PLAIN_CORRUPT);
    uint8_t length = next_u8(d);
    if (length > 38) fail(d, PLAIN_CORRUPT);
    View fields = next_bytes(d, length);
    read_check(d, mark);

    View file = d->input;
    size_t after_check = d->at;
    d->input = fields;
    d->at = 0;
    d->in_mark = true;
    if (read_count(d) != mark - f->start) fail(d, PLAIN_CORRUPT);
    if (read_count(d) != f->position) fail(d, PLAIN_CORRUPT);
    Header h = read_header(d, f);
    if (h.flags.kind == ON_CHAIN || d->at < fields.len) fail(d, PLAIN_CORRUPT);
    d->input = file;
    d->at = after_check;
    d->in_mark = false;
    return h;
}

/* ---- 4.3 and 4.7. Text, history and chains ---- */

static bool is_retained(const Frame *f) {
    return f->layout == SEEKABLE ? f->position < f->window : f->window > 0;
}

static View base_of(const Decoder *d, const Frame *f) {
    size_t most = f->window + d->r;
    if (f->layout != WINDOWED || d->history.len <= most) return view_of(d->history);
    return (View){d->history.at + d->history.len - most, most};
}

static void supply(Block *b, Flags flags, size_t content_size, View payload) {
    b->payload = payload;
    b->block_size = content_size;
    b->memory_class = flags.memory_class;
    b->mixing = flags.mixing;
}

/* An adaptive block that depends on nothing, until the caller says otherwise */
Block *new_block(Arena *arena, Flags flags, size_t content_size, View payload) {
    Block *b = arena_new(arena, 1, sizeof *b);
    b->arena = arena;
    supply(b, flags, content_size, payload);
    return b;
}

static Block *coded_block(Decoder *d, Frame *f, const Header *h, View payload) {
    unsigned kind = h->flags.kind;
    if (kind == ON_CHAIN) {
        supply(f->last_block, h->flags, h->content_size, payload);
        f->last_block->chained = true;
        return f->last_block;
    }
    arena_free(&d->for_block);
    Block *b = f->last_block = new_block(&d->for_block, h->flags, h->content_size, payload);
    b->syntax = h->syntax;
    if (kind == ON_LEADING || kind == ON_WINDOW) b->base = base_of(d, f);
    if (kind == ON_GRAMMAR) b->shared = d->grammar;
    return b;
}

/* ---- 4.2 Reading a block ---- */

/* 8 */
void check_limit(Decoder *d, size_t content_size) {
    if (content_size > PLAIN_MAX_OUTPUT - d->output.len) fail(d, PLAIN_PAST_LIMIT);
}

static uint32_t crc_of_position(uint64_t position_in_frame) {
    uint8_t bytes[8];
    for (int i = 0; i < 8; i++) bytes[i] = (uint8_t)(position_in_frame >> (8 * i));
    return crc32_after(0, (View){bytes, sizeof bytes});
}

uint32_t block_checksum(uint64_t position_in_frame, Flags flags, View content) {
    uint32_t crc = crc32_after(crc_of_position(position_in_frame), (View){&flags.byte, 1});
    return crc32_after(crc, content);
}

static uint32_t payload_checksum(const Frame *f, const Header *h, View payload) {
    return crc32_after(crc32_after(crc_of_position(f->position), h->up_to_checksum), payload);
}

void release(Decoder *d, View content) {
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

/* 4.2 lets a decoder call any fault corrupt in a block that begins like a data frame. The library
 * does so once the header is read, and the tests hold both decoders to one status. */
static bool begins_as_a_frame(View header) {
    return memcmp(header.at, "\xF7\x50\x47", 3) == 0 && is_of_data_frame(header.at[3]);
}

/* Returns whether the block is the last. */
bool read_block(Decoder *d, Frame *f) {
    Header h = f->marked ? read_marked_header(d, f) : read_header(d, f);
    d->in_other_frame = begins_as_a_frame(h.up_to_checksum);
    check_limit(d, h.content_size);

    View payload = next_bytes(d, h.payload_size), text = payload, content = payload;
    if (h.syntax == SYNTAX_TAPED && h.payload_checksum != payload_checksum(f, &h, payload))
        fail(d, PLAIN_WRONG_CHECKSUM);
    if (h.flags.kind != STORED) {
        Block *b = coded_block(d, f, &h, payload);
        decode_block(b);
        text = view_of(b->unwrapped);
        content = view_of(b->content);
    }
    if (h.checksum != block_checksum(f->position, h.flags, content)) fail(d, PLAIN_WRONG_CHECKSUM);
    d->in_other_frame = false;
    release(d, content);
    if (is_retained(f) && !h.flags.last) extend(&d->for_history, &d->history, text);
    f->position += h.content_size;
    return h.flags.last;
}

/* ---- 4.5 The index ---- */

void note_header(Frame *f, View header) {
    f->headers_len += header.len;
    f->headers_crc = crc32_after(f->headers_crc, header);
}

void read_index(Decoder *d, const Frame *f) {
    if (crc32_after(0, next_bytes(d, f->headers_len)) != f->headers_crc)
        fail(d, PLAIN_WRONG_CHECKSUM);
    uint64_t index_size = next_unsigned(d, 8);
    uint64_t index_crc = next_unsigned(d, 4);
    View magic = next_bytes(d, 4);
    if (index_size != f->headers_len || index_crc != f->headers_crc ||
        memcmp(magic.at, "\x50\x47\x69\x78", 4) != 0)
        fail(d, PLAIN_CORRUPT);
}
