/* spec/frame.md: files, frames and shared grammars. Sections 1 and 4 have files of their own. */
#include "frame.h"

#include <stdlib.h>

/* ---- 3.1 The reference ---- */

static bool is_letter(uint8_t byte) {
    return (byte >= 'A' && byte <= 'Z') || (byte >= 'a' && byte <= 'z') || byte == '-' ||
           byte == '.';
}

static bool is_row(View body, size_t width) {
    for (size_t i = 0; i < body.len; i++)
        if (!is_letter(body.at[i])) return false;
    return width > 0 && body.len >= width;
}

static void clear_history(Decoder *d) {
    arena_free(&d->for_history);
    d->history = (Bytes){NULL, 0, 0};
    d->r = 0;
}

/* Resets the history to the reference's text at this width. */
static void reference_text(Decoder *d, size_t width) {
    if (d->r > 0 && d->width == width) {
        d->history.len = d->r;
        return;
    }
    clear_history(d);
    const uint8_t *reference = d->reference.at;
    size_t len = d->reference.len;
    for (size_t at = 0, next = 0; at < len; at = next) {
        while (next < len && reference[next++] != LF) continue;
        View line = {reference + at, next - at}, body = line;
        if (line.at[line.len - 1] == LF)
            body.len -= line.len > 1 && line.at[line.len - 2] == CR ? 2 : 1;
        bool joined = is_row(body, width) && next < len && is_letter(reference[next]);
        extend(&d->for_history, &d->history, joined ? body : line);
    }
    d->r = d->history.len;
    d->width = width;
}

/* ---- 3. A data frame ---- */

static void check_grammar(Decoder *d, uint64_t grammar_id) {
    if (!d->grammar || grammar_id != d->grammar_id) fail(d, PLAIN_WRONG_GRAMMAR);
}

static void read_frame_header(Decoder *d, Frame *f) {
    f->block_size = f->layout == SINGLE ? (size_t)1 << 30 : read_size(d);
    if (f->block_size == 0) fail(d, PLAIN_CORRUPT);
    if (f->layout == SINGLE) f->window = 0;
    else f->window = f->layout == SEEKABLE && !f->of_format_2 ? 1 : read_size(d);
    uint64_t grammar_id = f->names_grammar ? next_unsigned(d, 4) : 0;
    uint64_t reference_size = 0, reference_crc = 0;
    size_t width = 0;
    if (f->names_reference) {
        reference_size = read_size(d);
        reference_crc = next_unsigned(d, 4);
        width = read_size(d);
        if (reference_size + f->window > POW2(30)) fail(d, PLAIN_CORRUPT);
    }
    if (f->marked) read_check(d, f->start);
    if (f->names_grammar) check_grammar(d, grammar_id);
    if (f->names_reference) {
        if (!d->reference.at || reference_size != d->reference.len ||
            reference_crc != d->reference_crc)
            fail(d, PLAIN_WRONG_REFERENCE);
        reference_text(d, width);
    } else {
        clear_history(d);
    }
    note_header(f, since(d, f->start));
}

/* The four bytes up to the descriptor have been read. */
static void read_data_frame(Decoder *d, uint8_t descriptor) {
    Frame f = {.start = d->at - 4,
               .layout = (Layout)(descriptor & 3),
               .names_grammar = descriptor >> 2 & 1,
               .names_reference = descriptor >> 3 & 1,
               .of_format_2 = descriptor >> 4 == 3};
    f.marked = f.of_format_2 && f.layout != SINGLE;
    read_frame_header(d, &f);
    while (!read_block(d, &f)) continue;
    if (f.layout == SEEKABLE) read_index(d, &f);
    arena_free(&d->for_block);
}

/* ---- 5. A short frame ---- */

static void read_short_frame(Decoder *d) {
    Flags flags = flags_of(0x29);
    check_grammar(d, next_unsigned(d, 4));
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
    if (first != 0xF7 || next_u8(d) != 0x50 || next_u8(d) != 0x47) fail(d, PLAIN_NOT_PCFG);
    return next_u8(d);
}

static void read_frame(Decoder *d) {
    uint8_t first = next_u8(d);
    if (first == 0xF8) {
        read_short_frame(d);
        return;
    }
    uint8_t descriptor = read_descriptor(d, first);
    if (is_of_data_frame(descriptor)) read_data_frame(d, descriptor);
    else if (descriptor == 0xF0) next_bytes(d, next_unsigned(d, 4));
    else fail(d, descriptor == 0x20 ? PLAIN_NOT_PCFG : PLAIN_UNSUPPORTED);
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
    uint8_t descriptor = read_descriptor(d, next_u8(d));
    if (descriptor >> 4 == 1 || descriptor >> 4 == 3 || descriptor == 0xF0) fail(d, PLAIN_NOT_PCFG);
    if (descriptor != 0x20) fail(d, PLAIN_UNSUPPORTED);
    Flags flags = flags_of(next_u8(d)); /* memory class and mixing are as in a block */
    if (flags.byte & 0x0E) fail(d, PLAIN_UNSUPPORTED);
    size_t content_size = read_size(d);
    if (content_size == 0) fail(d, PLAIN_CORRUPT);
    View payload = next_bytes(d, read_size(d));
    d->grammar_id = read_check(d, 0); /* 7.2 */
    if (d->at < file.len) fail(d, PLAIN_CORRUPT);
    Block *b = new_block(&d->for_grammar, flags, content_size, payload);
    decode_block(b);
    d->grammar = b;
}

/* ---- The entry ---- */

/* This is a function of its own because longjmp may clobber the locals of the caller of setjmp. */
static void decode_until_stopped(Decoder *d, const View *in, const View *grammar) {
    if (setjmp(d->stop.jump) != 0) return;
    d->output.at = malloc(1);
    if (!d->output.at) fail(d, PLAIN_OUT_OF_MEMORY);
    if (grammar->at) load_grammar(d, *grammar);
    read_file(d, *in);
}

int plain_decode(PlainFile in, PlainFile grammar, PlainFile reference, uint8_t **out,
                 size_t *out_len) {
    Decoder d = {.stop.status = PLAIN_OK, .reference = {reference.at, reference.len}};
    d.reference_crc = crc32_after(0, d.reference);
    d.for_grammar.stop = d.for_history.stop = d.for_block.stop = &d.stop;
    decode_until_stopped(&d, &(View){in.at, in.len}, &(View){grammar.at, grammar.len});
    arena_free(&d.for_block);
    arena_free(&d.for_history);
    arena_free(&d.for_grammar);
    *out = d.output.at;
    *out_len = d.output.len;
    return d.stop.status;
}
