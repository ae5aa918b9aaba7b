/* spec/tapes.md, section 4: the headers of tapes. */
#include "parts.h"

static Tape *new_tape(Block *b, uint64_t count) {
    Tape *t = arena_new(b->arena, 1, sizeof *t);
    t->count = count;
    PUSH(b->arena, b->tapes.all, t);
    return t;
}

/* ---- 4.3 Markov models ---- */

static void read_contexts(Block *b, Tape *t) {
    t->log = 5 + tree(b, Setting, SET(LOG), NO_PARENT, 3, NO_HINTS);
    int64_t class_bits = setting_number(b, SET(CLASS_BITS)), context_bits = class_bits;
    if (class_bits > 0) context_bits += setting_number(b, SET(OLDER_BITS));
    if (class_bits > 4 || context_bits > 8 || context_bits + t->log > 16) refuse(b);
    t->class_bits = (unsigned)class_bits;
    t->context_bits = (unsigned)context_bits;
    t->class_of = arena_new(b->arena, t->symbols, sizeof *t->class_of);
    for (unsigned s = 0; s < t->symbols; s++) t->class_of[s] = (uint8_t)bits(b, t->class_bits);
}

/* `root` holds the roots of the context c - 1, and those of c replace them one by one. */
static void read_roots(Block *b, const Tape *t, size_t c, uint16_t *root) {
    unsigned present = 0;
    for (unsigned s = 0; s < t->symbols; s++) {
        unsigned above = c > 0 ? MIN(bit_length(root[s]), 5) : 6;
        unsigned beside = s > 0 ? MIN(bit_length(root[s - 1]), 5) : 0;
        unsigned length = tree(b, Setting, SET2(ROOT, above, beside), SET(ANY_ROOT), 4, NO_HINTS);
        root[s] = (uint16_t)(length > 0 ? POW2(length - 1) + bits(b, length - 1) : 0);
        present += root[s] != 0;
    }
    if (present > POW2(t->log)) refuse(b);
}

static void read_model(Block *b, Tape *t, size_t n) {
    t->symbols = (unsigned)n;
    t->size = (uint64_t)setting_number(b, SET(TAPE_SIZE));
    size_t contexts = 1, states = 0;
    if (n > 1) {
        read_contexts(b, t);
        contexts = (size_t)1 << t->context_bits;
        states = contexts << t->log;
    }
    spend_work(b, contexts * n + states / 8);
    spend_memory(b, MIN(t->count, CHUNK) + 16 * n + 2 * contexts * n + 4 * states);
    if (n == 1) return;

    t->chunk = arena_new(b->arena, (size_t)MIN(t->count, CHUNK), sizeof *t->chunk);
    t->tables = arena_new(b->arena, states, sizeof *t->tables);
    uint16_t root[256] = {0};
    for (size_t c = 0; c < contexts; c++) {
        read_roots(b, t, c, root);
        make_table(t, root, &t->tables[c << t->log]);
    }
}

/* ---- 4.1 Values ---- */

enum { NAMES, UPWARDS, DOWNWARDS };

static Bin single(unsigned mode) {
    return (Bin){.mode = (uint8_t)mode, .lower = 0, .bits = 0};
}

static Bin sized(unsigned kind, uint64_t least, unsigned n) {
    Bin bin = {.mode = kind == NAMES ? 13 : 15, .lower = least, .bits = (uint8_t)n};
    if (kind == NAMES) bin.lower = least - 1;
    if (kind == DOWNWARDS) bin.lower = 0 - (least + (POW2(n) - 1));
    return bin;
}

/* What all nodes of one tree share */
typedef struct {
    unsigned kind, e;
    bool was_split;
} Sizes;

/* This recurs no deeper than n, which is below 64. */
static void read_node(Block *b, Tape *t, Sizes *sizes, uint64_t least, unsigned n) {
    spend_work(b, 1);
    unsigned level = MIN(sizes->e - n, 7);
    sizes->was_split = n > 0 && setting(b, SET2(SPLIT, level, sizes->was_split));
    if (!sizes->was_split) {
        if (t->bins.len == 256) refuse(b);
        PUSH(b->arena, t->bins, sized(sizes->kind, least, n));
    } else if (setting(b, SET1(BOTH, level))) {
        read_node(b, t, sizes, least, n - 1);
        read_node(b, t, sizes, least + POW2(n - 1), n - 1);
    } else {
        read_node(b, t, sizes, least + bits(b, 1) * POW2(n - 1), n - 1);
    }
}

static void read_exponents(Block *b, Tape *t, unsigned kind) {
    unsigned exponents = small(b, SET1(EXPONENTS, kind), 0, kind == NAMES ? 16 : 64);
    bool has = true;
    for (unsigned e = 0; e < exponents; e++) {
        spend_work(b, 1);
        has = e == exponents - 1 || setting(b, SET1(HAS_EXPONENT, has));
        if (has) read_node(b, t, &(Sizes){kind, e, false}, POW2(e), e);
    }
}

static void read_bins(Block *b, Tape *t, const Series *h) {
    bool has = true;
    for (unsigned mode = h->cached ? 0 : 14; mode <= 14; mode++) {
        if (mode == 13) continue;
        has = setting(b, SET2(HAS_MODE, mode, has));
        if (has) PUSH(b->arena, t->bins, single(mode));
    }
    for (unsigned kind = NAMES; kind <= DOWNWARDS; kind++) {
        if (kind == NAMES && !h->cached) continue;
        if (kind != NAMES && h->is_choice && h->cached) continue;
        read_exponents(b, t, kind);
    }
    if (t->bins.len == 0) refuse(b);
}

Tape *read_value_tape(Block *b, const Series *h) {
    uint64_t *last_count = &b->tapes.last_count;
    if (!setting(b, SET(SAME_COUNT))) *last_count = (uint64_t)setting_number(b, SET(VALUE_COUNT));
    Tape *t = new_tape(b, *last_count);
    if (t->count == 0) return t;
    spend_work(b, MIN(t->count, 4096));
    read_bins(b, t, h);
    read_model(b, t, t->bins.len);
    return t;
}

/* ---- 4.2 Bytes ---- */

Tape *read_byte_tape(Block *b) {
    Tape *t = new_tape(b, (uint64_t)setting_number(b, SET(BYTE_COUNT)));
    if (t->count == 0) return t;
    spend_work(b, 256);
    unsigned history = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        unsigned has = setting(b, SET1(IN_ALPHABET, history));
        if (has) PUSH(b->arena, t->alphabet, (uint8_t)byte);
        history = (2 * history + has) % 4;
    }
    if (t->alphabet.len == 0) refuse(b);
    read_model(b, t, t->alphabet.len);
    return t;
}
