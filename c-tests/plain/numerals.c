/* spec/numerals.md, sections 1 to 3: the definitions of series, and their values. */
#include <string.h>

#include "parts.h"

/* ---- 1. State ---- */

enum { EXPECTED, RECENT, OLD, NEW };

Series *series(Block *b, uint32_t index) {
    return &b->state.series.at[index - 1];
}

Series *new_series(Block *b) {
    Series s = {.index = (uint32_t)b->state.series.len + 1, .key = NO_KEY};
    PUSH(b->arena, b->state.series, s);
    return series(b, s.index);
}

/* block 7 */
void detach_series(Block *b) {
    DETACH_LIST(b->arena, b->state.series);
    for (uint32_t index = 1; index <= b->state.series.len; index++) {
        Series *s = series(b, index);
        if (!s->cached) continue;
        DETACH(b->arena, s->ring, (size_t)1 << s->ring_bits);
        DETACH(b->arena, s->lists, (size_t)1 << s->key_bits);
    }
}

/* ---- 2. Definition ---- */

unsigned small(Block *b, Set model, unsigned least, unsigned most) {
    int64_t v = least + setting_number(b, model);
    if (v > most) refuse(b);
    return (unsigned)v;
}

/* The index of a series, counted back from `latest` */
static uint32_t counted_back(Block *b, Set model, uint32_t latest) {
    int64_t index = latest - setting_number(b, model);
    if (index < 1) refuse(b);
    return (uint32_t)index;
}

/* Reads what follows a KEYED of 1. */
void read_key(Block *b, Series *s) {
    s->key = counted_back(b, SET(KEY), s->index);
    s->key_bits = small(b, SET(KEY_BITS), 0, 15);
}

/* Allocates the value cache. Its memory must have been spent. */
void start_cache(Block *b, Series *s, unsigned ring_bits) {
    size_t entries = (size_t)1 << ring_bits;
    s->cached = true;
    s->ring_bits = ring_bits;
    s->ring = arena_new(b->arena, entries, sizeof *s->ring);
    if (s->spelling.kind == LETTERS) s->strings = arena_new(b->arena, entries, sizeof *s->strings);
    s->lists = arena_new(b->arena, (size_t)1 << s->key_bits, sizeof *s->lists);
}

static void define_cache(Block *b, Series *s, unsigned ring_bits) {
    s->by_age = setting(b, SET(BY_AGE));
    s->name_depth = small(b, SET(NAME_DEPTH), 0, 8);
    if (setting(b, SET(USES_RANKS)) && setting(b, SET(KEYED))) read_key(b, s);
    spend_memory(b, 2048 + (64u << s->name_depth) + (8u << ring_bits) + (32u << s->key_bits));
    start_cache(b, s, ring_bits);
}

static uint64_t read_modulus(Block *b) {
    if (!setting(b, SET(ROUND))) return (uint64_t)setting_number(b, SET(MODULUS)) + 2;
    uint64_t modulus = 1;
    for (unsigned power = small(b, SET(MODULUS_POWER), 1, 19); power > 0; power--) modulus *= 10;
    return modulus;
}

static void read_decimal(Block *b, Spelling *d) {
    d->kind = DECIMAL;
    d->is_signed = setting(b, SET(SIGNED));
    d->width = small(b, SET(WIDTH), 1, 20);
    d->spaces = d->width > 1 && setting(b, SET(SPACES));
    d->count = small(b, SET(FIELDS), 0, MAX_FIELDS);
    d->calendar = d->count >= 2 && setting(b, SET(CALENDAR));
    for (unsigned f = 0; f < d->count; f++) {
        unsigned s = small(b, SET(SEPARATOR), 0, 256);
        d->fields[f].separator = s == 0 ? NO_SEPARATOR : (int)s - 1;
        d->fields[f].width = small(b, SET(FIELD_WIDTH), 1, 20);
        if (!(d->calendar && f < 2)) d->fields[f].modulus = read_modulus(b);
    }
    d->trim = d->count > 0 ? small(b, SET(TRIM), 0, d->fields[d->count - 1].width) : 0;
    d->unit = (uint64_t)setting_number(b, SET(UNIT)) + 1;
}

void read_spelling(Block *b, Spelling *s) {
    bool of_format_2 = b->syntax != SYNTAX_ADAPTIVE;
    if (setting(b, SET(DECIMAL))) {
        read_decimal(b, s);
    } else if (setting(b, SET(HEX))) {
        s->kind = HEXADECIMAL;
        s->width = small(b, SET(HEX_WIDTH), 1, 16);
        s->upper = setting(b, SET(UPPER));
    } else if (of_format_2 && setting(b, SET(LETTERS))) {
        s->kind = LETTERS;
    } else if (of_format_2 && setting(b, SET(FLOAT))) {
        s->kind = FLOAT;
        read_float(b, &s->as_float);
    } else {
        s->kind = BINARY;
        s->bytes = small(b, SET(BYTES), 1, 8);
        s->big_endian = setting(b, SET(BIG_ENDIAN));
    }
}

void read_predictor(Block *b, Series *s) {
    if (!setting(b, SET(RELATIVE))) {
        s->predictor = ZERO;
    } else if (setting(b, SET(FOREIGN))) {
        s->predictor = setting(b, SET(FOREIGN_DELTA)) ? DELTA_OF : VALUE_OF;
        s->other = counted_back(b, SET(OTHER), s->index - 1);
    } else {
        s->predictor = setting(b, SET(LINEAR)) ? LINEAR : LAST;
    }
}

uint32_t define_numeral(Block *b) {
    Series *s = new_series(b);
    read_spelling(b, &s->spelling);
    read_predictor(b, s);
    if (setting(b, SET(CACHED))) define_cache(b, s, small(b, SET(RING_BITS), 0, 15));
    if (setting(b, SET(STEADY))) s->magnitude = STEADY;
    else s->magnitude = setting(b, SET(LEFT)) ? OF_PRIOR : OWN;
    s->floor = small(b, SET(FLOOR), 0, 49);
    s->depth = small(b, SET(DEPTH), 0, 8);
    spend_memory(b, 4096 + (256u << s->depth));
    return s->index;
}

/* choices 2 */
uint32_t define_choice_series(Block *b, unsigned ring_bits) {
    Series *s = new_series(b);
    s->is_choice = true;
    define_cache(b, s, ring_bits);
    return s->index;
}

/* ---- 3. Use ---- */

/* The prediction and the hints of one use, taken before it changes any variable */
typedef struct {
    Series *series;
    uint64_t predicted;
    Hints unsalted;
} Use;

uint64_t mask_of(const Series *s) {
    if (s->spelling.kind == BINARY) return UINT64_MAX >> (64 - 8 * s->spelling.bytes);
    return s->spelling.kind == LETTERS ? UINT32_MAX : UINT64_MAX;
}

uint64_t prediction(Block *b, const Series *s) {
    switch (s->predictor) {
    case LAST: return s->value;
    case LINEAR: return s->value + s->delta;
    case VALUE_OF: return series(b, s->other)->value;
    case DELTA_OF: return s->value + series(b, s->other)->delta;
    default: return 0;
    }
}

/* The specification's k */
unsigned key_value_of(Block *b, const Series *s) {
    return s->key == NO_KEY ? 0 : series(b, s->key)->key_value;
}

static Use begin_use(Block *b, Series *s) {
    const Prior *prior = &b->state.prior;
    Use u = {.series = s, .predicted = prediction(b, s) & mask_of(s)};
    u.unsalted = HINTS(key_value_of(b, s), hash(prior->outcome + 4 * prior->length, 1),
                       hash(s->scale / 2, 4 * s->hits + prior->outcome), s->delta, s->value,
                       prior->value);
    return u;
}

static Hints hints(const Use *u, unsigned salt) {
    return hash_each(hash(u->series->index, salt), u->unsalted);
}

static void note(Block *b, unsigned outcome) {
    b->state.prior.outcome = b->state.prior.length = outcome;
    b->state.prior.negative = 0;
}

static unsigned read_exponent(Block *b, const Use *u, unsigned sign) {
    const Series *s = u->series;
    Set exponent = SET1(EXPONENT, s->index);
    unsigned digit;
    if (s->magnitude == STEADY) {
        digit = tree(b, Exponent, exponent, NO_PARENT, 4, hints(u, sign));
    } else {
        unsigned own = MAX(s->scale / 4, s->floor) - s->floor;
        unsigned given = MIN(s->magnitude == OWN ? own : b->state.prior.length, 23);
        digit = tree(b, Exponent, SET2(EXPONENT_GIVEN, s->index, given), exponent, 4,
                     hints(u, sign));
    }
    if (digit < 15) return s->floor + digit;
    return tree(b, Exponent, SET1(ESCAPED, s->index), NO_PARENT, 6, hints(u, 2 + sign));
}

static uint64_t read_residual(Block *b, const Use *u) {
    Series *s = u->series;
    Prior *prior = &b->state.prior;
    unsigned context = 2 * s->negative + prior->negative;
    unsigned sign =
        flag(b, Sign, SET2(SIGN, s->index, context), SET1(ANY_SIGN, context), hints(u, 0));
    unsigned e = read_exponent(b, u, sign);
    unsigned d = MIN(e, s->depth);
    unsigned top =
        tree(b, Mantissa, SET2(MANTISSA, s->index, e), NO_PARENT, d, hints(u, 2 * e + sign));
    uint64_t distance = with_exponent(b, e, d, top);
    s->negative = sign;
    s->scale = s->scale / 2 + 2 * (e + 1);
    prior->outcome = NEW;
    prior->length = e + 1;
    prior->negative = sign;
    return (sign ? u->predicted - distance : u->predicted + distance) & mask_of(s);
}

static uint64_t read_plain(Block *b, const Use *u) {
    Series *s = u->series;
    unsigned context = 4 * s->hits + b->state.prior.outcome;
    unsigned hit = flag(b, Hit, SET2(HIT, s->index, context), SET1(ANY_HIT, context), hints(u, 0));
    uint64_t v = u->predicted;
    if (hit) note(b, EXPECTED);
    else v = read_residual(b, u);
    s->hits = (2 * s->hits + hit) % 8;
    s->key_value = (unsigned)(v % POW2(16));
    return v;
}

/* These four are the parts of read_cached() that taped_value() (tapes 6) has too. */

MtfList *list_of(Block *b, const Series *s) {
    return &s->lists[key_value_of(b, s) % POW2(s->key_bits)];
}

uint64_t cached_prediction(Block *b, const Series *s) {
    const MtfList *list = list_of(b, s);
    if (s->is_choice) return s->inserted;
    if (s->predictor == LAST && s->key != NO_KEY && list->history > 0)
        return s->ring[list->entries[0]];
    return prediction(b, s) & mask_of(s);
}

unsigned named_index(const Series *s, uint64_t name) {
    return (unsigned)((s->by_age ? s->inserted - 1 - name : name) % POW2(s->ring_bits));
}

/* Inserts v if the mode says that it is new, or else reads the value at the series' ring index.
 * Returns the value. */
uint64_t update_cache(Series *s, MtfList *list, unsigned mode, uint64_t v) {
    if (mode >= 14) {
        s->ring_index = (unsigned)(s->inserted % POW2(s->ring_bits));
        s->ring[s->ring_index] = v;
        s->inserted++;
    } else {
        v = s->is_choice ? s->ring_index : s->ring[s->ring_index];
    }
    memmove(list->entries + 1, list->entries, MIN(mode, 11) * sizeof *list->entries);
    list->entries[0] = (uint16_t)s->ring_index;
    s->key_value = s->ring_index;
    s->mode = mode;
    return v;
}

static unsigned read_name(Block *b, const Use *u) {
    const Series *s = u->series;
    unsigned e = tree(b, Name, SET1(NAME, s->index), NO_PARENT, 4, hints(u, 0));
    unsigned d = MIN(e, s->name_depth);
    unsigned top = tree(b, Name, SET2(NAME_TOP, s->index, e), NO_PARENT, d, hints(u, 1 + e));
    return named_index(s, with_exponent(b, e, d, top) - 1);
}

static uint64_t read_cached(Block *b, Use *u) {
    Series *s = u->series;
    MtfList *list = list_of(b, s);
    u->predicted = cached_prediction(b, s);
    unsigned context = 4u * list->history + b->state.prior.outcome;
    unsigned mode = tree(b, Mode, SET2(MODE, s->index, context), SET1(ANY_MODE, context), 4,
                        hints(u, list->history));

    uint64_t v = u->predicted;
    if (mode < 12) {
        s->ring_index = list->entries[mode];
        note(b, mode == 0 ? EXPECTED : RECENT);
    } else if (mode == 12) {
        note(b, RECENT);
    } else if (mode == 13) {
        s->ring_index = read_name(b, u);
        note(b, OLD);
    } else if (mode == 14) {
        note(b, s->is_choice ? NEW : EXPECTED);
    } else {
        if (s->is_choice) refuse(b);
        v = read_residual(b, u);
    }

    v = update_cache(s, list, mode, v);
    list->history = (uint16_t)(1 + b->state.prior.outcome);
    return v;
}

uint64_t next_value(Block *b, uint32_t index) {
    Series *s = series(b, index);
    Use u = begin_use(b, s);
    uint64_t v = s->cached ? read_cached(b, &u) : read_plain(b, &u);
    s->delta = v - s->value;
    s->value = b->state.prior.value = v;
    return v;
}
