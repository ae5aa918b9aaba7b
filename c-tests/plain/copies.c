/* spec/copies.md: copies and noise, and what tapes 7 changes in them. */
#include <string.h>

#include "parts.h"

/* ---- 1. Letters ---- */

enum { LETTER_OF_A_RUN = 256 };

void start_copies(Block *b) {
    b->state.copies.alphabet = (Alphabet){{'A', 'C', 'G', 'T'}};
    b->state.copies.other = (Alphabet){{'a', 'c', 'g', 't'}};
}

/* 1.1 */
static uint8_t substitute(Block *b, unsigned original, uint32_t before) {
    Hints hints = HINTS(0, before % 256 * 512 + original, before % 65536 * 512 + original);
    return (uint8_t)tree(b, Substitute, SET1(SUBSTITUTE, original), SET(ANY_SUBSTITUTE), 8, hints);
}

/* tapes 7 */
static bool in_use(const Tape *t) {
    return t && t->count > 0;
}

/* tapes 7.1 */
static unsigned next_base(Block *b) {
    Tapes *t = &b->tapes;
    if (t->spare_count == 0) {
        t->spare_bases = next_byte(b, t->bases_tape);
        t->spare_count = 4;
    }
    unsigned base = t->spare_bases % 4;
    t->spare_bases /= 4;
    t->spare_count--;
    return base;
}

/* 1.2 */
static unsigned read_base(Block *b) {
    if (in_use(b->tapes.bases_tape)) return next_base(b);
    uint32_t bases = b->state.copies.bases;
    Hints hints = HINTS(bases % POW2(2 * 1), bases % POW2(2 * 3), bases % POW2(2 * 4),
                        bases % POW2(2 * 6), bases % POW2(2 * 11));
    return tree(b, Base, SET1(BASE, bases % 16), NO_PARENT, 2, hints);
}

static unsigned read_letter(Block *b) {
    if (in_use(b->tapes.letters_tape)) return next_byte(b, b->tapes.letters_tape);
    uint32_t before = tail(b);
    return tree(b, Letter, SET1(LETTER, before % 256), SET(ANY_LETTER), 8,
                HINTS(0, before % 65536, before));
}

static void insert_bases(Block *b, int64_t len) {
    Copies *c = &b->state.copies;
    if (setting(b, SET(OTHER_ALPHABET))) {
        Alphabet was = c->alphabet;
        c->alphabet = c->other;
        c->other = was;
        if (setting(b, SET(NEW_ALPHABET)))
            for (int i = 0; i < 4; i++) c->alphabet.letters[i] = (uint8_t)uniform(b, 256);
    }
    for (; len > 0; len--) {
        unsigned base = read_base(b);
        append(b, c->alphabet.letters[base]);
        c->bases = 4 * c->bases + base;
    }
}

static void insert(Block *b, int64_t len) {
    if (setting(b, SET(FOUR_LETTERS))) insert_bases(b, len);
    else for (; len > 0; len--) append(b, read_letter(b));
}

/* ---- 2. Copies ---- */

enum { SUBSTITUTION, JUMP, END, INSERTION, RUN };

/* The variables of copy() */
typedef struct {
    int64_t start;
    bool sourced;
    unsigned last_kind, kind;
} Script;

/* 2.1 */
static Cursor moved(Cursor c, int64_t n) {
    c.at += c.reverse ? -n : n;
    return c;
}

static uint8_t complement(uint8_t byte) {
    static const char pairs[] = "ATCGatcg";
    for (int i = 0; i < 8; i++)
        if (byte == pairs[i]) return (uint8_t)pairs[i ^ 1];
    return byte;
}

static uint8_t source_byte(Block *b) {
    Cursor cursor = b->state.copies.cursor;
    if (cursor.at < 0) refuse(b);
    return cursor.reverse ? complement(text_at(b, cursor.at)) : text_at(b, cursor.at);
}

static void copy_bytes(Block *b, int64_t count) {
    for (; count > 0; count--) {
        append(b, source_byte(b));
        b->state.copies.cursor = moved(b->state.copies.cursor, 1);
    }
}

/* 2.3 */
static int64_t line_end(Block *b, int64_t whole) {
    for (int64_t n = 0;; n++) {
        int64_t a = moved(b->state.copies.cursor, n).at;
        if (a < 0 || a >= position(b)) refuse(b);
        if (text_at(b, a) == LF && whole-- == 0) return n;
    }
}

static unsigned reach(Block *b, unsigned context, unsigned kind, unsigned r) {
    return flag(b, Reach, SET2(REACH, context, r), SET2(ANY_REACH, kind, r),
                HINTS((2 * context + r) * 256 + b->state.copies.gaps % 256));
}

static int64_t read_gap(Block *b, const Script *s) {
    Copies *c = &b->state.copies;
    unsigned kind = s->kind, context = 5 * s->last_kind + kind;
    Hints hints = HINTS(context, kind * 256 + c->gaps % 256, kind * 65536 + c->gaps);
    int64_t gap;
    if (kind == END && reach(b, context, kind, 1)) {
        gap = s->start + c->last_len - position(b);
        if (gap < 0) refuse(b);
    } else if (kind != SUBSTITUTION && reach(b, context, kind, 0)) {
        for (unsigned i = 0; i < hints.count; i++) hints.at[i] += POW2(24);
        int64_t whole = number(b, Gap, SET(WHOLE_LINES), hints);
        int64_t short_by = number(b, Length, SET(SHORT), HINTS(10 + context));
        gap = line_end(b, whole) + 1 - short_by;
        if (gap < short_by) refuse(b);
    } else {
        gap = number(b, Gap, SET1(GAP, kind), hints);
    }
    c->gaps = (c->gaps * 256 + bit_length((uint64_t)gap)) % 65536;
    return gap;
}

/* 2.4 */
static Cursor offset_from(Block *b, Cursor c, unsigned k) {
    if (setting(b, SET1(NO_OFFSET, k))) return c;
    unsigned back = setting(b, SET1(OFFSET_BACK, k));
    int64_t n = number(b, Offset, SET1(OFFSET, k / 2), HINTS(k)) + 1;
    return moved(c, back ? -n : n);
}

static int64_t read_line(Block *b, int64_t start, unsigned first) {
    unsigned fineness = tree(b, Naming, SET(FINENESS), NO_PARENT, 2, NO_HINTS);
    int64_t stride = (b->state.copies.last_len >> fineness) + 1;
    int64_t a = start - stride / 2 - stride * number(b, Place, SET(STRIDES), HINTS(first));
    if (a < 0) refuse(b);
    int64_t line = a;
    while (line > 0 && text_at(b, line - 1) != LF) line--;
    spend_work(b, (uint64_t)(a - line) / 16);
    return line;
}

static Cursor read_source(Block *b, const Script *s) {
    unsigned first = !s->sourced;
    Cursor c;
    if (flag(b, Naming, SET1(FROM_CURSOR, first), NO_PARENT, NO_HINTS)) {
        c = offset_from(b, b->state.copies.cursor, first);
    } else if (flag(b, Naming, SET1(FROM_LINE, first), NO_PARENT, NO_HINTS)) {
        int64_t line = read_line(b, s->start, first);
        c = offset_from(b, (Cursor){line + position(b) - s->start, false}, 2 + first);
    } else {
        c.at = position(b) - 1 - number(b, Offset, SET(DISTANCE), HINTS(4 + first));
        c.reverse = setting(b, SET(REVERSE));
    }
    if (c.at < 0 || c.at >= position(b)) refuse(b);
    return c;
}

/* tapes 7.2 */
static void taped_substitutions(Block *b, Script *s) {
    if (!s->sourced) return;
    for (unsigned n; (n = next_byte(b, b->tapes.gaps_tape)) != 0;) {
        copy_bytes(b, n - 1);
        append(b, next_byte(b, b->tapes.substitutes_tape[source_byte(b)]));
        b->state.copies.cursor = moved(b->state.copies.cursor, 1);
        s->last_kind = SUBSTITUTION;
    }
}

/* 2.2 */
static unsigned read_kind(Block *b, const Script *s) {
    uint32_t gaps = b->state.copies.gaps;
    unsigned kind = s->sourced ? SUBSTITUTION : JUMP;
    for (; kind < RUN; kind++) {
        unsigned context = 5 * s->last_kind + kind;
        if (flag(b, Event, SET1(EVENT, context), SET1(ANY_EVENT, kind),
                 HINTS(context * 256 + gaps % 256, context * 65536 + gaps)))
            break;
    }
    return kind;
}

void copy(Block *b) {
    Cursor *cursor = &b->state.copies.cursor;
    Script s = {.start = position(b), .sourced = false, .last_kind = END};
    for (;; s.last_kind = s.kind) {
        if (in_use(b->tapes.gaps_tape)) taped_substitutions(b, &s);
        spend_work(b, 1);
        s.kind = read_kind(b, &s);
        if (s.sourced) copy_bytes(b, read_gap(b, &s));
        switch (s.kind) {
        case SUBSTITUTION:
            append(b, substitute(b, source_byte(b), tail(b)));
            *cursor = moved(*cursor, 1);
            break;
        case JUMP:
            *cursor = read_source(b, &s);
            s.sourced = true;
            break;
        case END: b->state.copies.last_len = position(b) - s.start; return;
        case INSERTION:
            insert(b, number(b, Length, SET(INSERT_LENGTH), HINTS(s.last_kind)) + 1);
            break;
        case RUN: {
            int64_t len = number(b, Length, SET(RUN_LENGTH), HINTS(5 + s.last_kind)) + 1;
            uint8_t letter = substitute(b, LETTER_OF_A_RUN, tail(b));
            for (int64_t i = 0; i < len; i++) append(b, letter);
            *cursor = moved(*cursor, len);
        }
        }
    }
}

/* ---- 3. Private noise ---- */

/* The number of bytes from `at` to the next LF of the own text, or to its end */
size_t rest_of_line(const Block *b, size_t at) {
    size_t n = 0;
    while (at + n < b->size && b->unwrapped.at[at + n] != LF) n++;
    return n;
}

static uint64_t read_run(Block *b, size_t at) {
    if (!setting(b, SET(FILLS_LINE)))
        return (uint64_t)number(b, Length, SET(NOISE_LENGTH), HINTS(64)) + 2;
    size_t n = rest_of_line(b, at);
    if (at + n == b->size || n == 0) refuse(b);
    return n;
}

void read_noise(Block *b) {
    b->unwrapped = b->clean;
    if (!setting(b, SET(ANY_NOISE))) return;
    DETACH_LIST(b->arena, b->unwrapped); /* a shared grammar's clean text is needed later */
    uint8_t *own = b->unwrapped.at;
    uint64_t at = 0;
    unsigned was_run = 0, last_gap = 0;
    for (int64_t count = setting_number(b, SET(NOISE_COUNT)) + 1; count > 0; count--) {
        unsigned run = setting(b, SET1(NOISE_RUN, was_run));
        Hints hints = HINTS(4 * last_gap + 2 * was_run + run);
        uint64_t gap = (uint64_t)number(b, NoiseGap, SET1(NOISE_GAP, run), hints);
        at += gap;
        if (at >= b->size) refuse(b);
        uint64_t len = run ? read_run(b, (size_t)at) : 1;
        if (at + len > b->size) refuse(b);
        uint32_t before = 0;
        for (uint64_t i = at - MIN(at, 3); i < at; i++) before = 256 * before + own[i];
        memset(own + at, substitute(b, run ? LETTER_OF_A_RUN : own[at], before), (size_t)len);
        at += len;
        was_run = run;
        last_gap = bit_length(gap);
    }
}
