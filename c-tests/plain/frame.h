/* What the three files of spec/frame.md share. */
#ifndef PLAIN_FRAME_H
#define PLAIN_FRAME_H

#include "parts.h"

typedef struct {
    Stop stop;
    Arena for_grammar, for_history, for_block; /* for_block lasts through a whole chain */
    View input;
    size_t at;    /* in the input */
    bool in_mark; /* 4.6: the input ends where a mark's fields do */
    bool in_other_frame; /* 4.2: the current block begins as a data frame does */
    const Block *grammar;
    uint32_t grammar_id;
    View reference; /* its `at` is NULL if there is none */
    uint32_t reference_crc;
    Bytes history;   /* 4.3. The reference's text in it may serve the next frame too. */
    size_t r;        /* the length of the reference's text, or 0 */
    size_t width;    /* the width that gave that text */
    Bytes output; /* from malloc */
} Decoder;

/* 3 */
typedef enum { SINGLE, WINDOWED, SEEKABLE } Layout;

typedef struct {
    size_t start; /* in the input */
    Layout layout;
    bool of_format_2, marked, names_grammar, names_reference;
    size_t block_size, window;
    uint64_t position, chain; /* 4.2 */
    uint64_t headers_len;     /* 4.5 */
    uint32_t headers_crc;
    Block *last_block; /* 4.7 */
} Frame;

/* 4.1 */
enum { STORED, ON_NOTHING, ON_LEADING, ON_WINDOW, ON_GRAMMAR, BEGINS_CHAIN, ON_CHAIN };

typedef struct {
    uint8_t byte;
    bool last, mixing;
    unsigned kind, memory_class;
} Flags;

/* frame_fields.c */
void fail(Decoder *d, int status);
View next_bytes(Decoder *d, uint64_t count);
uint8_t next_u8(Decoder *d);
View since(const Decoder *d, size_t start);
uint64_t next_unsigned(Decoder *d, unsigned bytes);
size_t read_size(Decoder *d);
uint64_t read_count(Decoder *d);
uint32_t crc32_after(uint32_t crc, View more);
uint32_t read_check(Decoder *d, size_t start);
bool is_of_data_frame(uint8_t descriptor);

/* frame_blocks.c */
Flags flags_of(uint8_t byte);
Block *new_block(Arena *arena, Flags flags, size_t content_size, View payload);
void check_limit(Decoder *d, size_t content_size);
uint32_t block_checksum(uint64_t position_in_frame, Flags flags, View content);
void release(Decoder *d, View content);
void note_header(Frame *f, View header);
bool read_block(Decoder *d, Frame *f);
void read_index(Decoder *d, const Frame *f);

#endif
