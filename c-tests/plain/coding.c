/* spec/coding.md: the range coder and the estimators. */
#include <string.h>

#include "parts.h"

/* ---- 1. The range coder ---- */

/* `read` and `taken` only grow, so once this is true, finish() is sure to refuse. */
static bool read_too_far(const Block *b) {
    return b->coder.read >= b->payload.len - b->coder.taken + 8;
}

/* 1.2 */
static uint32_t word(Block *b) {
    uint32_t w = 0;
    for (int i = 0; i < 4; i++) {
        w = w * 256 + (b->coder.read < b->payload.len ? b->payload.at[b->coder.read] : 0);
        b->coder.read++;
    }
    if (read_too_far(b)) refuse(b); /* early, rather than after a block's worth of zeros */
    return w;
}

void start_coder(Block *b) {
    Coder *c = &b->coder;
    c->read = c->taken = 0;
    c->range = UINT64_MAX;
    c->code = (uint64_t)word(b) << 32;
    c->code += word(b);
    if (c->code == c->range) refuse(b);
}

static void narrow(Block *b, uint64_t offset, uint64_t width) {
    Coder *c = &b->coder;
    c->code -= offset;
    c->range = width;
    if (c->range < POW2(32)) {
        c->code = (c->code << 32) + word(b);
        c->range <<= 32;
    }
}

/* 1.3 */
unsigned bit(Block *b, uint32_t one) {
    uint64_t range = b->coder.range;
    uint64_t ones = (range >> 32) * one + (((range & 0xFFFFFFFF) * one) >> 32);
    if (b->coder.code < ones) {
        narrow(b, 0, ones);
        return 1;
    }
    narrow(b, ones, range - ones);
    return 0;
}

static unsigned digit(Block *b, const uint16_t *start, unsigned count) {
    uint64_t unit = (b->coder.range >> 15) + 1;
    unsigned v = count - 1;
    while (unit * start[v] > b->coder.code) v--;
    uint64_t end = v == count - 1 ? b->coder.range : unit * start[v + 1];
    narrow(b, unit * start[v], end - unit * start[v]);
    return v;
}

uint32_t uniform(Block *b, uint32_t count) {
    uint64_t part_size = b->coder.range / count;
    uint64_t v = MIN(b->coder.code / part_size, count - 1);
    narrow(b, part_size * v, v == count - 1 ? b->coder.range - part_size * v : part_size);
    return (uint32_t)v;
}

uint64_t bits(Block *b, unsigned n) {
    uint64_t v = 0;
    while (n > 0) {
        unsigned part = MIN(n, 16);
        n -= part;
        v = (v << part) + uniform(b, (uint32_t)POW2(part));
    }
    return v;
}

uint8_t verbatim(Block *b) {
    if (b->coder.taken == b->payload.len) refuse(b);
    b->coder.taken++;
    return b->payload.at[b->payload.len - b->coder.taken];
}

/* 1.4 */
void finish_coder(Block *b) {
    size_t coded = b->payload.len - b->coder.taken;
    if (read_too_far(b) || coded > b->coder.read) refuse(b);
}

/* ---- 2. Counters and tables ---- */

/* `value` after it has gone rate / 2^16 of the way to `target` */
static int64_t towards(int64_t value, int64_t target, int64_t rate) {
    return value + shift_down((target - value) * rate, 16);
}

/* 2.1 */
static int64_t rate(uint32_t n) {
    return 131072 / (2 * n + 3);
}

static void learn(Counter *c, unsigned outcome, unsigned limit) {
    c->p = (uint32_t)towards(c->p, outcome ? (1 << 24) - 1 : 0, rate(c->n));
    if (c->n < limit) c->n++;
}

/* 2.2 */
static void level(Table *t, unsigned count) {
    for (unsigned v = 0; v < 16; v++)
        t->start[v] = (uint16_t)MIN(v * 32768 / count, 32768 - 16 + v);
    t->rate = 16000;
}

static void learn_digit(Table *t, unsigned d) {
    for (unsigned v = 1; v < 16; v++)
        t->start[v] = (uint16_t)towards(t->start[v], v > d ? 32768 - 16 + v : v, t->rate);
    t->rate = (uint16_t)towards(t->rate, 720, t->rate);
}

/* 2.3. The node with this key, or the vacant one that it would take. */
static Node *probe(const Nodes *nodes, uint64_t key) {
    size_t i = (size_t)(((key ^ key >> 29) * UINT64_C(0x9E3779B97F4A7C15)) >> 32);
    for (;; i++) {
        Node *node = &nodes->at[i & (nodes->capacity - 1)];
        if (node->key == key || node->key == 0) return node;
    }
}

/* Reserves capacity for a node and its parent, so that looking up one cannot move the other. */
static void reserve_two_nodes(Block *b) {
    Nodes *nodes = &b->state.nodes, old = *nodes;
    if (2 * (old.used + 2) <= old.capacity) return;
    nodes->capacity = MAX(2 * old.capacity, 64);
    nodes->at = arena_new(b->arena, nodes->capacity, sizeof(Node));
    for (size_t i = 0; i < old.capacity; i++)
        if (old.at[i].key != 0) *probe(nodes, old.at[i].key) = old.at[i];
}

/* set[node] */
static Node *node_of(Block *b, Set set, unsigned node) {
    uint64_t key = (uint64_t)set.name << 56 | (uint64_t)set.i << 32 | (uint64_t)set.j << 24 |
                   (uint64_t)set.part << 16 | node;
    Node *found = probe(&b->state.nodes, key);
    if (found->key == 0) {
        *found = (Node){.key = key, .counter = {.p = 1 << 23, .n = 0}, .table = {.rate = 0}};
        b->state.nodes.used++;
    }
    return found;
}

/* ---- 3. Fields ---- */

static const uint8_t LIMIT[FIELD_COUNT] = {
    [Setting] = 255,  [Close] = 255,       [First] = 60,     [Class] = 40,
    [Rank] = 60,      [Alternative] = 255, [Hit] = 255,      [Mode] = 127,
    [Name] = 255,     [Sign] = 127,        [Exponent] = 127, [Mantissa] = 255,
    [Event] = 255,    [Reach] = 255,       [Gap] = 255,      [Length] = 255,
    [Naming] = 255,   [Place] = 255,       [Offset] = 255,   [Substitute] = 255,
    [Letter] = 255,   [Base] = 255,        [NoiseGap] = 255, [Wrapped] = 255,
};

/* ---- 4. Values ---- */

static unsigned mix(Block *b, Field field, uint32_t one, uint32_t n, unsigned node, Hints hints);

/* 4.1 */
static unsigned by_digits(Block *b, Set set, Set parent, unsigned depth) {
    unsigned node = 1;
    for (unsigned rest = depth; rest > 0;) {
        unsigned n = (rest - 1) % 4 + 1;
        reserve_two_nodes(b);
        Table *t = &node_of(b, set, node)->table;
        bool young = parent.name != SET_NONE && (t->rate == 0 || t->rate > 4096);
        Table *above = young ? &node_of(b, parent, node)->table : NULL;
        if (young && above->rate == 0) level(above, 1u << n);
        if (young && t->rate == 0) {
            memcpy(t->start, above->start, sizeof t->start);
            t->rate = 10000;
        }
        if (t->rate == 0) level(t, 1u << n);
        unsigned d = digit(b, t->start, 1u << n);
        if (young) learn_digit(above, d);
        learn_digit(t, d);
        node = (node << n) + d;
        rest -= n;
    }
    return node - (1u << depth);
}

unsigned tree(Block *b, Field field, Set set, Set parent, unsigned depth, Hints hints) {
    if (!b->state.mixer && depth >= 3) return by_digits(b, set, parent, depth);
    unsigned node = 1;
    for (unsigned i = 0; i < depth; i++) {
        reserve_two_nodes(b);
        Counter *c = &node_of(b, set, node)->counter;
        bool young = parent.name != SET_NONE && c->n < 6;
        Counter *above = young ? &node_of(b, parent, node)->counter : NULL;
        if (young && c->n == 0) {
            c->p = above->p;
            c->n = MIN(above->n, 2);
        }
        unsigned outcome = decide(b, field, c->p * 256 + 128, c->n, node, hints);
        if (young) learn(above, outcome, LIMIT[field]);
        learn(c, outcome, LIMIT[field]);
        node = 2 * node + outcome;
    }
    return node - (1u << depth);
}

unsigned flag(Block *b, Field field, Set set, Set parent, Hints hints) {
    return tree(b, field, set, parent, 1, hints);
}

unsigned decide(Block *b, Field field, uint32_t one, uint32_t n, unsigned node, Hints hints) {
    if (b->state.mixer && hints.count > 0) return mix(b, field, one, n, node, hints);
    return bit(b, one);
}

/* 4.2. A leading 1 and e more bits: the d of `top`, then the rest from the coder. */
uint64_t with_exponent(Block *b, unsigned e, unsigned d, unsigned top) {
    return ((POW2(d) + top) << (e - d)) + bits(b, e - d);
}

int64_t number(Block *b, Field field, Set model, Hints hints) {
    unsigned e = tree(b, field, model, NO_PARENT, 5, hints);
    unsigned d = MIN(e, 2);
    model.part = (uint8_t)(1 + e);
    unsigned top = tree(b, field, model, NO_PARENT, d, hash_each(e + 1, hints));
    return (int64_t)with_exponent(b, e, d, top) - 1;
}

/* 4.3 */
unsigned setting(Block *b, Set set) {
    return flag(b, Setting, set, NO_PARENT, NO_HINTS);
}

int64_t setting_number(Block *b, Set model) {
    return number(b, Setting, model, NO_HINTS);
}

/* 4.4 */
uint32_t hash(uint64_t h, uint64_t v) {
    uint32_t rotated = (uint32_t)h << 15 | (uint32_t)h >> 17;
    return ((rotated ^ (uint32_t)v) + 1) * UINT32_C(0x9E3779B1);
}

uint32_t hash3(uint64_t a, uint64_t b, uint64_t c) {
    return hash(hash(a, b), c);
}

/* [hash(salt, h) for h in hints] */
Hints hash_each(uint64_t salt, Hints hints) {
    for (unsigned i = 0; i < hints.count; i++) hints.at[i] = hash(salt, hints.at[i]);
    return hints;
}

/* ---- 5. The mixing estimator ---- */

/* 5.1 */
enum { MAX_LOGIT = 3071 };

static const int32_t LOGISTIC[49] = {
    1,     1,     1,     2,     3,     5,     8,     13,    22,    36,    60,    98,    162,
    267,   439,   720,   1179,  1921,  3108,  4971,  7812,  11955, 17625, 24743, 32768, 40793,
    47911, 53581, 57724, 60565, 62428, 63615, 64357, 64816, 65097, 65269, 65374, 65438, 65476,
    65500, 65514, 65523, 65528, 65531, 65533, 65534, 65535, 65535, 65535,
};

static int32_t squash(int32_t x) {
    int32_t i = (x + 3072) / 128, part = (x + 3072) % 128;
    return (LOGISTIC[i] * (128 - part) + LOGISTIC[i + 1] * part) / 128;
}

static void tabulate_stretch(Mixer *m) {
    int16_t x = -MAX_LOGIT;
    for (int32_t q = 0; q < 4096; q++) {
        while (squash(x) < 16 * q + 8) x++;
        m->stretch[q] = x;
    }
}

static int32_t clamp(int64_t x, int32_t limit) {
    return (int32_t)MAX(-limit, MIN(x, limit));
}

/* 5.2 */
void start_mixer(Block *b) {
    Mixer *m = b->state.mixer = arena_new(b->arena, 1, sizeof *m);
    tabulate_stretch(m);
    m->slot_count = 4096;
    while (m->slot_count < 8 * MIN(b->block_size, POW2(19))) m->slot_count *= 2;
    m->slots = arena_new(b->arena, m->slot_count, sizeof(Slot));
    for (int field = 0; field < FIELD_COUNT; field++)
        for (int tree_level = 0; tree_level < 8; tree_level++)
            for (int input = 0; input <= MAX_HINTS; input++)
                for (int known = 0; known < 8; known++)
                    m->weights[field][tree_level][input][known] = input == 0 ? 36000 : 11000;
}

static unsigned confidence(uint32_t n) {
    return n < 4 ? n : n < 6 ? 4 : n < 10 ? 5 : n < 16 ? 6 : 7;
}

/* 5.3 */
static unsigned mix(Block *b, Field field, uint32_t one, uint32_t n, unsigned node, Hints hints) {
    Mixer *m = b->state.mixer;
    unsigned tree_level = bit_length(node) - 1, low = tree_level % 4;
    int32_t(*weights)[8] = m->weights[field][MIN(tree_level, 7)];
    struct Input {
        int64_t logit;
        int32_t *weight;
    } inputs[1 + MAX_HINTS] = {{m->stretch[one >> 20], &weights[0][confidence(n)]}};
    size_t place[MAX_HINTS];
    Slot found[MAX_HINTS];
    for (unsigned i = 0; i < hints.count; i++) {
        uint32_t h = hash3(8 * (unsigned)field + i, hints.at[i], node >> low);
        uint8_t check = (uint8_t)((h >> 24) ^ h);
        place[i] = ((h >> 8) ^ ((1u << low) + node % (1u << low))) % m->slot_count;
        found[i] = m->slots[place[i]];
        if (found[i].n == 0 || found[i].check != check) found[i] = (Slot){32768, check, 0};
        inputs[1 + i].logit = m->stretch[found[i].p >> 4];
        inputs[1 + i].weight = &weights[1 + i][confidence(found[i].n)];
    }

    int64_t sum = 0;
    for (unsigned i = 0; i <= hints.count; i++) sum += inputs[i].logit * *inputs[i].weight;
    int32_t mixed = squash(clamp(shift_down(sum, 16), MAX_LOGIT));
    unsigned outcome = bit(b, (uint32_t)mixed << 16);

    int32_t target = outcome ? 65535 : 0;
    for (unsigned i = 0; i <= hints.count; i++) {
        int64_t change = shift_down(inputs[i].logit * (target - mixed) + (1 << 14), 15);
        *inputs[i].weight = clamp(*inputs[i].weight + change, 1 << 20);
    }
    for (unsigned i = 0; i < hints.count; i++) {
        found[i].p = (uint16_t)towards(found[i].p, target, rate(found[i].n));
        if (found[i].n < 20) found[i].n++;
        m->slots[place[i]] = found[i];
    }
    return outcome;
}

/* block 7 */
void detach_estimator(Block *b) {
    State *s = &b->state;
    DETACH(b->arena, s->nodes.at, s->nodes.capacity);
    if (!s->mixer) return;
    DETACH(b->arena, s->mixer, 1);
    DETACH(b->arena, s->mixer->slots, s->mixer->slot_count);
}
