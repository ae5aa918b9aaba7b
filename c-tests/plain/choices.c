/* spec/choices.md: heads with listed alternatives. */
#include "parts.h"

/* ---- 1. State ---- */

/* The choice that is the symbol s */
Choice *choice_of(Block *b, uint32_t s) {
    return &b->state.choices.at[symbol(b, s)->index];
}

/* ---- 2. Definition ---- */

static void read_weights(Block *b, Choice *c) {
    size_t leaves = (size_t)1 << c->depth;
    uint64_t total = 0;
    c->sum = arena_new(b->arena, 2 * leaves, sizeof *c->sum);
    for (size_t a = 0; a < c->count; a++) {
        int64_t weight = c->odds == GIVEN ? setting_number(b, SET(CHOICE_WEIGHT)) + 1 : 1;
        c->sum[leaves + a] = (uint32_t)weight;
        total += (uint64_t)weight;
    }
    if (total >= POW2(32)) refuse(b);
    for (size_t k = leaves - 1; k >= 1; k--) c->sum[k] = c->sum[2 * k] + c->sum[2 * k + 1];
}

uint32_t define_choice(Block *b) {
    Choice c = {.count = (uint32_t)(setting_number(b, SET(CHOICE_COUNT)) + 1)};
    spend_work(b, c.count);
    spend_memory(b, (uint64_t)c.count * 32);
    c.depth = bit_length(c.count - 1);
    if (c.count == 1 || setting(b, SET(CHOICE_LEARNT))) c.odds = LEARNT;
    else c.odds = setting(b, SET(CHOICE_CACHED)) ? CACHED_ODDS : GIVEN;

    if (c.odds == CACHED_ODDS) {
        if (c.count > POW2(15)) refuse(b);
        c.series = define_choice_series(b, c.depth);
        spend_memory(b, 4352);
    } else {
        read_weights(b, &c);
    }
    PUSH(b->arena, b->state.choices, c);
    return (uint32_t)b->state.choices.len - 1;
}

/* block 7 */
void detach_choices(Block *b) {
    DETACH_LIST(b->arena, b->state.choices);
    for (size_t i = 0; i < b->state.choices.len; i++) {
        Choice *c = &b->state.choices.at[i];
        if (c->odds == LEARNT) DETACH(b->arena, c->sum, (size_t)2 << c->depth);
    }
}

/* ---- 3. Use ---- */

uint32_t choose(Block *b, uint32_t ordinal) {
    Choice *c = &b->state.choices.at[ordinal];
    if (c->count == 1) return 0;
    if (c->odds == CACHED_ODDS) {
        uint64_t a = next_value(b, c->series);
        if (a >= c->count) refuse(b);
        return (uint32_t)a;
    }
    uint32_t *last_taken = &b->state.last_taken;
    Hints hints = HINTS(hash(ordinal, c->taken), hash3(ordinal, *last_taken, 1),
                        hash3(ordinal, c->taken, *last_taken));
    uint32_t k = 1;
    for (unsigned i = 0; i < c->depth; i++) {
        uint32_t zeros = c->sum[2 * k], ones = c->sum[2 * k + 1];
        uint32_t one = (uint32_t)(((uint64_t)ones << 32) / (zeros + ones));
        Hints here = HINTS(hash(hints.at[0], k), hash(hints.at[1], k), hash(hints.at[2], k));
        if (ones == 0) k = 2 * k;
        else if (c->odds == GIVEN) k = 2 * k + bit(b, one);
        else k = 2 * k + decide(b, Alternative, one, (zeros + ones) / 2, 1, here);
    }
    c->taken = *last_taken = k - (uint32_t)POW2(c->depth);
    if (c->odds != GIVEN && (uint64_t)c->sum[1] + 2 < POW2(32))
        for (; k >= 1; k /= 2) c->sum[k] += 2;
    return c->taken;
}
