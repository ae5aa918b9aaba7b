/* spec/tokens.md: how the grammar's tokens are coded. */
#include <string.h>

#include "parts.h"

/* ---- 2. Shelves ---- */

static size_t above(const Shelf *shelf, int c) {
    return c < 0 ? shelf->symbols.len : shelf->above[c];
}

static void to_front(Shelf *shelf, uint32_t s, unsigned rank) {
    memmove(shelf->queue + 1, shelf->queue, rank * sizeof s);
    shelf->queue[0] = s;
}

static void shelve(Block *b, uint32_t s) {
    Shelf *shelf = &b->state.shelves[b->state.symbols.at[s].first];
    b->state.symbols.at[s].uses = 0;
    PUSH(b->arena, shelf->symbols, s);
    to_front(shelf, s, 7);
}

uint32_t define(Block *b, Symbol head) {
    uint32_t s = (uint32_t)b->state.symbols.len;
    PUSH(b->arena, b->state.symbols, head);
    shelve(b, s);
    return s;
}

/* Counts a use of the symbol at `index` of the shelf. */
static void count_use(Block *b, Shelf *shelf, size_t index) {
    uint32_t *symbols = shelf->symbols.at, s = symbols[index];
    uint32_t *uses = &b->state.symbols.at[s].uses;
    if (*uses == 2048) return;
    unsigned c = bit_length(*uses);
    if (bit_length(*uses + 1) > c) {
        symbols[index] = symbols[shelf->above[c]];
        symbols[shelf->above[c]] = s;
        shelf->above[c]++;
    }
    *uses += 1;
}

/* ---- 1. State ---- */

enum { LAST_DEFINITION, LAST_CLOSE, LAST_BYTE, LAST_OTHER_USE };

void start_tokens(Block *b) {
    b->state.last_token = LAST_CLOSE;
    shelve(b, THE_COPY);
    shelve(b, THE_RAW_RUN);
}

/* block 7 */
void detach_tokens(Block *b) {
    for (int k = 0; k < 256; k++) DETACH_LIST(b->arena, b->state.shelves[k].symbols);
}

/* ---- 3. Reading a token ---- */

static uint32_t read_symbol(Block *b, unsigned k, int v, Hints hints) {
    Shelf *shelf = &b->state.shelves[k];
    if (v == 0) return k;
    uint32_t s;
    if (v == 15) {
        unsigned rank = tree(b, Rank, SET1(RANK, k), SET(ANY_RANK), 3, hints);
        s = shelf->queue[rank];
        if (s == VACANT) refuse(b);
        to_front(shelf, s, rank);
    } else {
        size_t count = above(shelf, v - 2) - above(shelf, v - 1);
        if (count == 0) refuse(b);
        size_t index = above(shelf, v - 1) + uniform(b, (uint32_t)count);
        s = shelf->symbols.at[index];
        to_front(shelf, s, 7);
        count_use(b, shelf, index);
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
    uint32_t previous = b->state.past.previous, earlier = b->state.past.earlier;
    uint32_t keys = b->state.past.keys, key = keys % 256, context = 4 * place + *last_token;
    Hints hints = HINTS(hash(context, key), hash(place, keys % 65536), hash(place, previous));
    if (may_close && flag(b, Close, SET1(CLOSE, context), SET1(ANY_CLOSE, place), hints)) {
        *last_token = LAST_CLOSE;
        return (Token){TOKEN_CLOSE, 0};
    }
    if (place != 1)
        b->state.begun = tree(b, First, SET1(FIRST, key), SET(ANY_FIRST), 8,
                              HINTS(context, key, keys % 65536, keys, previous, earlier));
    unsigned begun = b->state.begun;
    hints = hash_each(begun, HINTS(0, context, key + 64, keys % 65536, previous));
    int v = (int)tree(b, Class, SET1(CLASS, begun), SET(ANY_CLASS), 4, hints);
    if (v == 14) {
        *last_token = LAST_DEFINITION;
        if (begun == NUMERAL_KEY && setting(b, SET(IS_NUMERAL))) return (Token){TOKEN_NUMERAL, 0};
        if (begun == CHOICE_KEY && setting(b, SET(IS_CHOICE))) return (Token){TOKEN_CHOICE, 0};
        return (Token){TOKEN_RULE, 0};
    }
    uint32_t s = read_symbol(b, begun, v, hints);
    *last_token = s < 256 ? LAST_BYTE : LAST_OTHER_USE;
    return (Token){TOKEN_USE, s};
}
