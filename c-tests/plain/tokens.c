/* spec/tokens.md: how the grammar's tokens are coded. */
#include <string.h>

#include "parts.h"

/* ---- 2. Buckets ---- */

static size_t above(const Bucket *bucket, int c) {
    return c < 0 ? bucket->symbols.len : bucket->above[c];
}

static void to_front(Bucket *bucket, uint32_t s, unsigned rank) {
    memmove(bucket->mtf + 1, bucket->mtf, rank * sizeof s);
    bucket->mtf[0] = s;
}

static void add_to_bucket(Block *b, uint32_t s) {
    Bucket *bucket = &b->state.buckets[b->state.symbols.at[s].first];
    b->state.symbols.at[s].uses = 0;
    PUSH(b->arena, bucket->symbols, s);
    to_front(bucket, s, 7);
}

uint32_t define(Block *b, Symbol head) {
    uint32_t s = (uint32_t)b->state.symbols.len;
    PUSH(b->arena, b->state.symbols, head);
    add_to_bucket(b, s);
    return s;
}

/* Counts a use of the symbol at `index` of the bucket. */
static void count_use(Block *b, Bucket *bucket, size_t index) {
    uint32_t *symbols = bucket->symbols.at, s = symbols[index];
    uint32_t *uses = &b->state.symbols.at[s].uses;
    if (*uses == 2048) return;
    unsigned c = bit_length(*uses);
    if (bit_length(*uses + 1) > c) {
        symbols[index] = symbols[bucket->above[c]];
        symbols[bucket->above[c]] = s;
        bucket->above[c]++;
    }
    *uses += 1;
}

/* ---- 1. State ---- */

enum { LAST_DEFINITION, LAST_CLOSE, LAST_BYTE, LAST_OTHER_USE };

void start_tokens(Block *b) {
    b->state.last_token = LAST_CLOSE;
    add_to_bucket(b, THE_COPY);
    add_to_bucket(b, THE_RAW_RUN);
}

/* block 7 */
void detach_tokens(Block *b) {
    for (int k = 0; k < 256; k++) DETACH_LIST(b->arena, b->state.buckets[k].symbols);
}

/* ---- 3. Reading a token ---- */

static uint32_t read_symbol(Block *b, unsigned k, int v, Hints hints) {
    Bucket *bucket = &b->state.buckets[k];
    if (v == 0) return k;
    uint32_t s;
    if (v == 15) {
        unsigned rank = tree(b, Rank, SET1(RANK, k), SET(ANY_RANK), 3, hints);
        s = bucket->mtf[rank];
        if (s == VACANT) refuse(b);
        to_front(bucket, s, rank);
    } else {
        size_t count = above(bucket, v - 2) - above(bucket, v - 1);
        if (count == 0) refuse(b);
        size_t index = above(bucket, v - 1) + uniform(b, (uint32_t)count);
        s = bucket->symbols.at[index];
        to_front(bucket, s, 7);
        count_use(b, bucket, index);
    }
    return s;
}

Token read_token(Block *b) {
    unsigned place = 0;
    bool may_close = false;
    if (b->open.len > 0) {
        const OpenBody *top = &b->open.at[b->open.len - 1];
        size_t n = b->open_symbols.len - top->first_symbol;
        place = (top->of_choice ? 6 : 1) + (unsigned)MIN(n, 4);
        may_close = top->of_choice || n >= 2;
    }

    unsigned *last_token = &b->state.last_token;
    uint32_t previous = b->state.context.previous, earlier = b->state.context.earlier;
    uint32_t last_bytes = b->state.context.last_bytes;
    uint32_t last_byte = last_bytes % 256, context = 4 * place + *last_token;
    Hints hints =
        HINTS(hash(context, last_byte), hash(place, last_bytes % 65536), hash(place, previous));
    if (may_close && flag(b, Close, SET1(CLOSE, context), SET1(ANY_CLOSE, place), hints)) {
        *last_token = LAST_CLOSE;
        return (Token){TOKEN_CLOSE, 0};
    }
    if (place != 1)
        b->state.first_byte =
            tree(b, First, SET1(FIRST, last_byte), SET(ANY_FIRST), 8,
                 HINTS(context, last_byte, last_bytes % 65536, last_bytes, previous, earlier));
    unsigned first_byte = b->state.first_byte;
    hints = hash_each(first_byte, HINTS(0, context, last_byte + 64, last_bytes % 65536, previous));
    int v = (int)tree(b, Class, SET1(CLASS, first_byte), SET(ANY_CLASS), 4, hints);
    if (v == 14) {
        *last_token = LAST_DEFINITION;
        if (first_byte == NUMERAL_MARKER && setting(b, SET(IS_NUMERAL)))
            return (Token){TOKEN_NUMERAL, 0};
        if (first_byte == CHOICE_MARKER && setting(b, SET(IS_CHOICE)))
            return (Token){TOKEN_CHOICE, 0};
        return (Token){TOKEN_RULE, 0};
    }
    uint32_t s = read_symbol(b, first_byte, v, hints);
    *last_token = s < 256 ? LAST_BYTE : LAST_OTHER_USE;
    return (Token){TOKEN_USE, s};
}
