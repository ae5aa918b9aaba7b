/* spec/wraps.md: rows, margins and wide text. */
#include "parts.h"

static bool extended(const Block *b) {
    return b->syntax != SYNTAX_ADAPTIVE;
}

/* Content only grows, and both checks of read_wraps() refuse more than the block's size. */
static void put(Block *b, unsigned byte) {
    if (b->content.len == b->block_size) refuse(b);
    PUSH(b->arena, b->content, (uint8_t)byte);
}

static void put_bytes(Block *b, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) put(b, bytes[i]);
}

/* ---- 1. The bytes added ---- */

size_t read_added(Block *b) {
    if (!setting(b, SET(ANY_WRAP))) return 0;
    uint64_t added = (uint64_t)setting_number(b, SET(WRAP_ADDED)) + 1;
    if (added >= b->block_size) refuse(b);
    return (size_t)added;
}

/* ---- 4. Rows ---- */

enum { BLANK, REPEATED, POSITION_BEFORE, POSITION_AFTER };

typedef struct {
    uint64_t width; /* 0 where `styles` has no style */
    bool crlf;
    unsigned left, right, group, filling;
} Style;

static void put_spaces(Block *b, unsigned count) {
    for (; count > 0; count--) put(b, SP);
}

static void put_column(Block *b, uint64_t n, unsigned k) {
    Digits s = padded(n, 1);
    for (int i = s.len - (int)k; i < s.len; i++) put(b, i < 0 ? SP : (uint8_t)s.at[i]);
}

/* `number` is first + i in both margins. */
static void put_right_margin(Block *b, const Style *style, uint64_t number) {
    if (style->filling == POSITION_AFTER) put_column(b, number - 1, style->right);
    else put_spaces(b, style->right);
}

static void put_left_margin(Block *b, const Style *style, const uint8_t *margin, uint64_t number) {
    if (style->filling == REPEATED) {
        put_bytes(b, margin, style->left);
    } else if (style->filling == POSITION_BEFORE) {
        unsigned pad = 0;
        while (pad < style->left && margin[style->left - 1 - pad] == SP) pad++;
        put_column(b, number, style->left - pad);
        put_spaces(b, pad);
    } else {
        put_spaces(b, style->left);
    }
}

static View letters_of(Block *b, View line, const Style *style) {
    if (style->crlf && line.at[line.len - 1] == CR) line.len--;
    if (line.len < style->left) refuse(b);
    bool has_margins = style->left || style->right || style->group || style->filling;
    size_t end = style->left;
    while (end < line.len && !(has_margins && line.at[end] == SP)) end++;
    return (View){line.at + style->left, end - style->left};
}

/* Puts the whole line in the content, with its line ends, margins and spaces. */
static void print_rows(Block *b, View line, const Style *style, uint64_t first, bool wide) {
    View letters = letters_of(b, line, style);
    size_t end = style->left + letters.len;
    if (letters.len <= style->width) refuse(b);
    for (size_t i = 0; i < end; i++)
        if (wide && line.at[i] > 127) refuse(b);

    put_bytes(b, line.at, style->left + 1);
    for (size_t i = 1; i < letters.len; i++) {
        if (i % style->width == 0) {
            put_right_margin(b, style, first + i);
            if (style->crlf) put(b, CR);
            put(b, LF);
            put_left_margin(b, style, line.at, first + i);
        } else if (style->group > 0 && i % style->width % style->group == 0) {
            put(b, SP);
        }
        put(b, letters.at[i]);
    }
    put_bytes(b, line.at + end, line.len - end);
}

/* ---- 3. The wrapped lines ---- */

/* The variables of read_rows() */
typedef struct {
    bool wide;
    int64_t narrowest;
    Style last_style, styles[256];
} Rows;

static Style read_style(Block *b, int64_t narrowest) {
    Style style = {.filling = BLANK};
    if (extended(b) && setting(b, SET(WRAP_MARGINS))) {
        style.left = uniform(b, 256);
        style.right = uniform(b, 256);
        style.group = uniform(b, 256);
        style.filling = 2 * setting(b, SET1(WRAP_FILLING, 1));
        style.filling += setting(b, SET1(WRAP_FILLING, 0));
    }
    style.width = (uint64_t)(MAX(narrowest - style.left, 1) + setting_number(b, SET(WRAP_WIDTH)));
    style.crlf = setting(b, SET(WRAP_CRLF));
    return style;
}

static uint8_t first_byte_of(const Block *b, View line) {
    size_t i = 0;
    while (extended(b) && i < line.len - 1 && line.at[i] == SP) i++;
    return line.at[i];
}

/* Returns whether the line is wrapped, and then has printed it. */
static bool read_line(Block *b, Rows *rows, View line) {
    if ((int64_t)line.len <= rows->narrowest) return false;
    uint8_t first_byte = first_byte_of(b, line);
    bool has_style = extended(b) && rows->styles[first_byte].width > 0;
    Style style = has_style ? rows->styles[first_byte] : rows->last_style;
    bool is_short = extended(b) && line.len <= style.left + style.width;
    if (!flag(b, Wrapped, SET2(WRAPPED, is_short, first_byte), SET1(ANY_WRAPPED, is_short),
              NO_HINTS))
        return false;
    if (setting(b, SET(WRAP_RESTYLED))) style = read_style(b, rows->narrowest);
    rows->last_style = rows->styles[first_byte] = style;
    uint64_t first = 1;
    if (style.filling >= POSITION_BEFORE && !setting(b, SET(WRAP_FROM_ONE)))
        first = (uint64_t)setting_number(b, SET(WRAP_FIRST));
    spend_memory(b, extended(b) ? 32 : 16);
    print_rows(b, line, &style, first, rows->wide);
    return true;
}

static void read_rows(Block *b, bool wide) {
    Rows rows = {.wide = wide, .narrowest = setting_number(b, SET(WRAP_WIDTH)) + 1};
    rows.last_style.width = (uint64_t)rows.narrowest;
    b->content = (Bytes){NULL, 0, 0};
    for (size_t at = 0; at < b->size;) {
        View line = {b->unwrapped.at + at, rest_of_line(b, at)};
        if (!read_line(b, &rows, line)) put_bytes(b, line.at, line.len);
        at += line.len + 1;
        if (at <= b->size) put(b, LF);
    }
}

/* ---- 5. Wide text ---- */

/* Takes a byte from `least` to `most` off the front of the text, and returns its low 6 bits. */
static uint32_t continuation(Block *b, View *text, uint8_t least, uint8_t most) {
    if (text->len == 0 || *text->at < least || *text->at > most) refuse(b);
    text->len--;
    return *text->at++ % 64u;
}

static uint32_t next_character(Block *b, View *text) {
    uint8_t first = *text->at++;
    text->len--;
    if (first < 0x80) return first;
    if (first < 0xC2 || first > 0xF4) refuse(b);
    unsigned others = first < 0xE0 ? 1 : first < 0xF0 ? 2 : 3;
    uint8_t least = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
    uint32_t c = first % (64u >> others);
    c = 64 * c + continuation(b, text, least, first == 0xF4 ? 0x8F : 0xBF);
    for (; others > 1; others--) c = 64 * c + continuation(b, text, 0x80, 0xBF);
    return c;
}

static void put_unit(Block *b, uint32_t unit, bool big_endian) {
    put(b, big_endian ? unit / 256 : unit % 256);
    put(b, big_endian ? unit % 256 : unit / 256);
}

static void put_widened(Block *b, View text, bool big_endian) {
    while (text.len > 0) {
        uint32_t c = next_character(b, &text);
        if (c < 65536) {
            put_unit(b, c, big_endian);
        } else {
            put_unit(b, 0xD800 + (c - 65536) / 1024, big_endian);
            put_unit(b, 0xDC00 + c % 1024, big_endian);
        }
    }
}

/* ---- 2. What adds them ---- */

enum { NO_BYTE = 256 };

static unsigned read_loose(Block *b, unsigned end) {
    return setting(b, SET1(WIDE_LOOSE, end)) ? uniform(b, 256) : NO_BYTE;
}

static void read_wide(Block *b) {
    bool big_endian = setting(b, SET(WIDE_BIG_ENDIAN));
    unsigned lead = read_loose(b, 0);
    unsigned trail = read_loose(b, 1);
    if (setting(b, SET(ANY_ROWS))) read_rows(b, true);
    View narrow = view_of(b->content);
    if (narrow.len >= b->block_size) refuse(b);
    b->content = (Bytes){NULL, 0, 0};
    if (lead != NO_BYTE) put(b, lead);
    put_widened(b, narrow, big_endian);
    if (trail != NO_BYTE) put(b, trail);
}

void read_wraps(Block *b, size_t added) {
    b->content = b->unwrapped;
    if (added == 0) return;
    if (extended(b) && setting(b, SET(WIDE))) read_wide(b);
    else read_rows(b, false);
    if (b->content.len != b->block_size) refuse(b);
}
