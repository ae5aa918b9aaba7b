/* spec/tapes.md, sections 1 and 5: the bits of tapes, and the symbols that they give. */
#include "parts.h"

/* ---- 1. The payload ---- */

void place_tapes(Block *b) {
    uint64_t total = 0;
    for (size_t i = 0; i < b->tapes.all.len; i++) total += b->tapes.all.at[i]->size;
    if ((total + 7) / 8 > b->payload.len) refuse(b);
    b->coder.taken = (size_t)((total + 7) / 8);
    uint64_t at = 8 * (uint64_t)b->payload.len - total;
    for (size_t i = 0; i < b->tapes.all.len; i++) {
        Tape *t = b->tapes.all.at[i];
        t->at = at;
        at += t->size;
        t->end = at;
    }
}

uint64_t raw(Block *b, Tape *t, unsigned n) {
    if (t->at + n > t->end) refuse(b);
    uint64_t v = 0;
    for (unsigned i = 0; i < n; i++, t->at++)
        v += (uint64_t)(b->payload.at[t->at / 8] >> t->at % 8 & 1) << i;
    return v;
}

/* ---- 5. Reading a tape ---- */

static void share_out(const Tape *t, const uint16_t *root, unsigned *share) {
    uint64_t states = POW2(t->log), total = 0, spare = states, sum = 0, given = 0;
    for (unsigned s = 0; s < t->symbols; s++) {
        total += (uint64_t)root[s] * root[s];
        spare -= root[s] != 0;
    }
    for (unsigned s = 0; s < t->symbols; s++) {
        if (root[s] == 0) continue;
        sum += (uint64_t)root[s] * root[s];
        uint64_t due = sum * spare / total;
        share[s] = (unsigned)(1 + due - given);
        given = due;
    }
    if (total == 0) share[0] = (unsigned)states;
}

/* table(t, c), for the context that has these roots */
void make_table(const Tape *t, const uint16_t *root, Entry *entry) {
    unsigned states = 1u << t->log, share[256] = {0}, x = 0;
    share_out(t, root, share);
    for (unsigned s = 0; s < t->symbols; s++) {
        for (unsigned i = 0; i < share[s]; i++) {
            entry[x].symbol = (uint8_t)s;
            x = (x + states / 2 + states / 8 + 3) % states;
        }
    }
    for (x = 0; x < states; x++) {
        unsigned rank = share[entry[x].symbol]++;
        entry[x].bits = (uint8_t)(t->log + 1 - bit_length(rank));
        entry[x].next = (uint16_t)((rank << entry[x].bits) - states);
    }
}

static uint8_t advance(Block *b, Tape *t, unsigned lane) {
    Entry entry = t->tables[(t->context[lane] << t->log) + t->state[lane]];
    t->state[lane] = entry.next + (unsigned)raw(b, t, entry.bits);
    t->context[lane] = (t->context[lane] << t->class_bits) + t->class_of[entry.symbol];
    t->context[lane] %= 1u << t->context_bits;
    return entry.symbol;
}

static unsigned next_symbol(Block *b, Tape *t) {
    if (t->used == t->count) refuse(b);
    t->used++;
    if (t->symbols == 1) return 0;
    if (t->used == 1)
        for (unsigned lane = 0; lane < (t->count >= CHUNK ? LANES : 1u); lane++)
            t->state[lane] = (unsigned)raw(b, t, t->log);
    uint64_t place = (t->used - 1) % CHUNK, left = t->count - t->used + 1;
    if (place == 0 && left >= CHUNK) {
        for (unsigned i = 0; i < CHUNK / LANES; i++)
            for (unsigned lane = 0; lane < LANES; lane++)
                t->chunk[CHUNK / LANES * lane + i] = advance(b, t, lane);
    } else if (place == 0) {
        for (unsigned i = 0; i < left; i++) t->chunk[i] = advance(b, t, 0);
    }
    return t->chunk[place];
}

uint8_t next_byte(Block *b, Tape *t) {
    unsigned s = next_symbol(b, t);
    return t->alphabet.at[s];
}

Bin next_bin(Block *b, Tape *t) {
    unsigned s = next_symbol(b, t);
    return t->bins.at[s];
}
