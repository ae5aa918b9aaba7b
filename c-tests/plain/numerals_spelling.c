/* spec/numerals.md, sections 4 and 5: from a value to text. */
#include <string.h>

#include "parts.h"

/* ---- 4. Spelling ---- */

/* A spelling is built from right to left. The lead and each field take at most 21 bytes. */
typedef struct {
    uint8_t reversed[21 * (1 + MAX_FIELDS)];
    unsigned len;
} Spelt;

static void prepend(Spelt *out, int byte) {
    out->reversed[out->len++] = (uint8_t)byte;
}

/* padded(x, width), in the base that `figures` has figures for */
static void prepend_padded(Spelt *out, uint64_t x, unsigned width, const char *figures) {
    size_t base = strlen(figures);
    for (unsigned n = 0; n < width || x > 0; n++, x /= base) prepend(out, figures[x % base]);
}

static void trim_zeros(Spelt *out, unsigned trim) {
    unsigned n = 0;
    while (n < trim && out->reversed[n] == '0') n++;
    out->len -= n;
    memmove(out->reversed, out->reversed + n, out->len);
}

/* Returns the year. */
static uint64_t date(uint64_t n, uint64_t *month, uint64_t *day) {
    uint64_t era = n / 146097, d = n % 146097;
    uint64_t y = (d - d / 1460 + d / 36524 - d / 146096) / 365;
    d -= 365 * y + y / 4 - y / 100;
    uint64_t m = (5 * d + 2) / 153;
    *month = (m + 2) % 12 + 1;
    *day = d - (153 * m + 2) / 5 + 1;
    return 400 * era + y + (m + 2) / 12;
}

static void spell_decimal(Spelt *out, const Spelling *d, uint64_t v) {
    static const char figures[] = "0123456789";
    v *= d->unit;
    bool minus = d->is_signed && v >= POW2(63);
    if (minus) v = 0 - v;
    uint64_t month = 0, x;
    for (unsigned f = d->count; f-- > 0;) {
        const DecimalField *field = &d->fields[f];
        if (d->calendar && f == 1) {
            v = date(v, &month, &x);
        } else if (d->calendar && f == 0) {
            x = month;
        } else {
            x = v % field->modulus;
            v /= field->modulus;
        }
        unsigned tail_len = out->len;
        prepend_padded(out, x, field->width, figures);
        if (f == d->count - 1) trim_zeros(out, d->trim);
        if (out->len > tail_len && field->separator != NO_SEPARATOR) prepend(out, field->separator);
    }
    unsigned tail_len = out->len;
    prepend_padded(out, v, d->spaces ? 1 : d->width, figures);
    if (minus) prepend(out, '-');
    while (out->len - tail_len < d->width) prepend(out, ' ');
}

static void append_spelling(Block *b, const Spelling *s, uint64_t v) {
    Spelt out = {.len = 0};
    if (s->kind == BINARY) {
        for (unsigned i = 0; i < s->bytes; i++)
            prepend(&out, (uint8_t)(v >> 8 * (s->big_endian ? i : s->bytes - 1 - i)));
    } else if (s->kind == HEXADECIMAL) {
        prepend_padded(&out, v, s->width, s->upper ? "0123456789ABCDEF" : "0123456789abcdef");
    } else {
        spell_decimal(&out, s, v);
    }
    while (out.len > 0) append(b, out.reversed[--out.len]);
}

/* ---- 5. Letters ---- */

static unsigned read_letter(Block *b, const Series *h, uint32_t recent, uint64_t offset) {
    if (b->syntax == SYNTAX_TAPED) return next_byte(b, h->letters);
    Hints hints =
        HINTS(recent % 256, recent % 65536, recent, MIN(offset, 255) * 256 + recent % 256);
    return tree(b, Letter, SET1(HEAD_LETTER, h->index), NO_PARENT, 8, hash_each(h->index, hints));
}

static void append_letters(Block *b, Series *h, uint64_t v) {
    if (h->cached && h->mode < 14) {
        for (int64_t i = 0; i < (int64_t)v; i++)
            append(b, text_at(b, h->strings[h->ring_index] + i));
        return;
    }
    if (h->cached) h->strings[h->ring_index] = position(b);
    uint32_t recent = 0;
    for (uint64_t offset = 0; offset < v; offset++) {
        unsigned letter = read_letter(b, h, recent, offset);
        append(b, letter);
        recent = (uint32_t)((recent * 256 + letter) % POW2(24));
    }
}

/* What read_value() (section 3) and derive_taped() (tapes 6) do with a numeral's value */
void append_value(Block *b, Series *h, uint64_t v) {
    if (h->spelling.kind == LETTERS) append_letters(b, h, v);
    else if (h->spelling.kind == FLOAT) spell_float(b, &h->spelling.as_float, v);
    else append_spelling(b, &h->spelling, v);
}
