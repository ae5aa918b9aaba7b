/* spec/numerals.md: heads that derive numbers. */
#include <string.h>

#include "parts.h"

/* ---- 1. State ---- */

enum { EXPECTED, RECENT, OLD, NEW };

static Series *series(Block *b, uint32_t index) {
    return &b->state.series.at[index - 1];
}

static Series *new_series(Block *b) {
    Series s = {.index = (uint32_t)b->state.series.len + 1, .key = NO_KEY};
    PUSH(b->arena, b->state.series, s);
    return series(b, s.index);
}

/* block 7 */
void detach_series(Block *b) {
    DETACH_LIST(b->arena, b->state.series);
    for (uint32_t index = 1; index <= b->state.series.len; index++) {
        Series *s = series(b, index);
        if (!s->recalls) continue;
        DETACH(b->arena, s->archive, (size_t)1 << s->archive_bits);
        DETACH(b->arena, s->queues, (size_t)1 << s->key_bits);
    }
}

/* ---- 2. Definition ---- */

static unsigned small(Block *b, Set model, unsigned least, unsigned most) {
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

static void define_recall(Block *b, Series *s, unsigned archive_bits) {
    s->recalls = true;
    s->archive_bits = archive_bits;
    s->by_age = setting(b, SET(BY_AGE));
    s->name_depth = small(b, SET(NAME_DEPTH), 0, 8);
    if (setting(b, SET(QUEUED)) && setting(b, SET(KEYED))) {
        s->key = counted_back(b, SET(KEY), s->index);
        s->key_bits = small(b, SET(KEY_BITS), 0, 15);
    }
    spend_room(b, 2048 + (64u << s->name_depth) + (8u << archive_bits) + (32u << s->key_bits));
    s->archive = arena_new(b->arena, (size_t)1 << archive_bits, sizeof *s->archive);
    s->queues = arena_new(b->arena, (size_t)1 << s->key_bits, sizeof *s->queues);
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

uint32_t define_numeral(Block *b) {
    Series *s = new_series(b);
    if (setting(b, SET(DECIMAL))) {
        read_decimal(b, &s->spelling);
    } else if (setting(b, SET(HEX))) {
        s->spelling.kind = HEXADECIMAL;
        s->spelling.width = small(b, SET(HEX_WIDTH), 1, 16);
        s->spelling.upper = setting(b, SET(UPPER));
    } else {
        s->spelling.kind = BINARY;
        s->spelling.bytes = small(b, SET(BYTES), 1, 8);
        s->spelling.big_endian = setting(b, SET(BIG_ENDIAN));
    }

    if (!setting(b, SET(RELATIVE))) {
        s->predictor = ZERO;
    } else if (setting(b, SET(FOREIGN))) {
        s->predictor = setting(b, SET(FOREIGN_STEP)) ? STEP_OF : VALUE_OF;
        s->other = counted_back(b, SET(OTHER), s->index - 1);
    } else {
        s->predictor = setting(b, SET(STEPPING)) ? STEP : LAST;
    }

    if (setting(b, SET(RECALL))) define_recall(b, s, small(b, SET(ARCHIVE_BITS), 0, 15));
    if (setting(b, SET(STEADY))) s->magnitude = STEADY;
    else s->magnitude = setting(b, SET(LEFT)) ? LEFT : OWN;
    s->floor = small(b, SET(FLOOR), 0, 49);
    s->depth = small(b, SET(DEPTH), 0, 8);
    spend_room(b, 4096 + (256u << s->depth));
    return s->index;
}

/* choices 2 */
uint32_t define_choice_series(Block *b, unsigned archive_bits) {
    Series *s = new_series(b);
    s->is_choice = true;
    define_recall(b, s, archive_bits);
    return s->index;
}

/* ---- 3. Use ---- */

/* What is fixed when a use begins */
typedef struct {
    Series *series;
    uint64_t mask, predicted;
    unsigned k;
    Hints unsalted;
} Use;

static uint64_t prediction(Block *b, const Series *s) {
    switch (s->predictor) {
    case LAST: return s->value;
    case STEP: return s->value + s->step;
    case VALUE_OF: return series(b, s->other)->value;
    case STEP_OF: return s->value + series(b, s->other)->step;
    default: return 0;
    }
}

static Use begin_use(Block *b, Series *s) {
    const Left *left = &b->state.left;
    Use u = {.series = s, .mask = UINT64_MAX};
    if (s->spelling.kind == BINARY) u.mask >>= 64 - 8 * s->spelling.bytes;
    u.predicted = prediction(b, s) & u.mask;
    u.k = s->key == NO_KEY ? 0 : series(b, s->key)->slot;
    u.unsalted = HINTS(u.k, hash(left->outcome + 4 * left->size, 1),
                       hash(s->size / 2, 4 * s->hits + left->outcome), s->step, s->value,
                       left->value);
    return u;
}

static Hints hints(const Use *u, unsigned salt) {
    return hash_each(hash(u->series->index, salt), u->unsalted);
}

static void note(Block *b, unsigned outcome) {
    b->state.left.outcome = b->state.left.size = outcome;
    b->state.left.negative = 0;
}

static unsigned read_exponent(Block *b, const Use *u, unsigned sign) {
    const Series *s = u->series;
    Set exponent = SET1(EXPONENT, s->index);
    unsigned digit;
    if (s->magnitude == STEADY) {
        digit = tree(b, Exponent, exponent, NO_PARENT, 4, hints(u, sign));
    } else {
        unsigned own = MAX(s->size / 4, s->floor) - s->floor;
        unsigned given = MIN(s->magnitude == OWN ? own : b->state.left.size, 23);
        digit = tree(b, Exponent, SET2(EXPONENT_GIVEN, s->index, given), exponent, 4,
                     hints(u, sign));
    }
    if (digit < 15) return s->floor + digit;
    return tree(b, Exponent, SET1(ESCAPED, s->index), NO_PARENT, 6, hints(u, 2 + sign));
}

static uint64_t read_residual(Block *b, const Use *u) {
    Series *s = u->series;
    Left *left = &b->state.left;
    unsigned context = 2 * s->negative + left->negative;
    unsigned sign = flag(b, Sign, SET2(SIGN, s->index, context), SET1(ANY_SIGN, context), hints(u, 0));
    unsigned e = read_exponent(b, u, sign);
    unsigned d = MIN(e, s->depth);
    unsigned top =
        tree(b, Mantissa, SET2(MANTISSA, s->index, e), NO_PARENT, d, hints(u, 2 * e + sign));
    uint64_t distance = with_exponent(b, e, d, top);
    s->negative = sign;
    s->size = s->size / 2 + 2 * (e + 1);
    left->outcome = NEW;
    left->size = e + 1;
    left->negative = sign;
    return (sign ? u->predicted - distance : u->predicted + distance) & u->mask;
}

static uint64_t read_plain(Block *b, const Use *u) {
    Series *s = u->series;
    unsigned context = 4 * s->hits + b->state.left.outcome;
    unsigned hit = flag(b, Hit, SET2(HIT, s->index, context), SET1(ANY_HIT, context), hints(u, 0));
    uint64_t v = u->predicted;
    if (hit) note(b, EXPECTED);
    else v = read_residual(b, u);
    s->hits = (2 * s->hits + hit) % 8;
    s->slot = (unsigned)(v % POW2(16));
    return v;
}

static unsigned read_name(Block *b, const Use *u) {
    const Series *s = u->series;
    unsigned e = tree(b, Name, SET1(NAME, s->index), NO_PARENT, 4, hints(u, 0));
    unsigned d = MIN(e, s->name_depth);
    unsigned top = tree(b, Name, SET2(NAME_TOP, s->index, e), NO_PARENT, d, hints(u, 1 + e));
    uint64_t name = with_exponent(b, e, d, top) - 1;
    return (unsigned)((s->by_age ? s->kept - 1 - name : name) % POW2(s->archive_bits));
}

static uint64_t read_recalling(Block *b, Use *u) {
    Series *s = u->series;
    Queue *queue = &s->queues[u->k % POW2(s->key_bits)];
    if (s->is_choice) u->predicted = s->kept;
    else if (s->predictor == LAST && s->key != NO_KEY && queue->history > 0)
        u->predicted = s->archive[queue->slots[0]];
    unsigned context = 4u * queue->history + b->state.left.outcome;
    unsigned way = tree(b, Way, SET2(WAY, s->index, context), SET1(ANY_WAY, context), 4,
                        hints(u, queue->history));

    uint64_t v = u->predicted;
    if (way < 12) {
        s->slot = queue->slots[way];
        note(b, way == 0 ? EXPECTED : RECENT);
    } else if (way == 12) {
        note(b, RECENT);
    } else if (way == 13) {
        s->slot = read_name(b, u);
        note(b, OLD);
    } else if (way == 14) {
        note(b, s->is_choice ? NEW : EXPECTED);
    } else {
        if (s->is_choice) refuse(b);
        v = read_residual(b, u);
    }

    if (way >= 14) {
        s->slot = (unsigned)(s->kept % POW2(s->archive_bits));
        s->archive[s->slot] = v;
        s->kept++;
    } else {
        v = s->is_choice ? s->slot : s->archive[s->slot];
    }
    memmove(queue->slots + 1, queue->slots, MIN(way, 11) * sizeof *queue->slots);
    queue->slots[0] = (uint16_t)s->slot;
    queue->history = (uint16_t)(1 + b->state.left.outcome);
    return v;
}

uint64_t next_value(Block *b, uint32_t index) {
    Series *s = series(b, index);
    Use u = begin_use(b, s);
    uint64_t v = s->recalls ? read_recalling(b, &u) : read_plain(b, &u);
    s->step = v - s->value;
    s->value = b->state.left.value = v;
    return v;
}

/* ---- 4. Spelling ---- */

/* A spelling is built from right to left. The head and each field take at most 21 bytes. */
typedef struct {
    uint8_t reversed[21 * (1 + MAX_FIELDS)];
    unsigned len;
} Spelt;

static void prepend(Spelt *out, int byte) {
    out->reversed[out->len++] = (uint8_t)byte;
}

/* digits(x, width), in the base that `figures` has figures for */
static void prepend_digits(Spelt *out, uint64_t x, unsigned width, const char *figures) {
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
        prepend_digits(out, x, field->width, figures);
        if (f == d->count - 1) trim_zeros(out, d->trim);
        if (out->len > tail_len && field->separator != NO_SEPARATOR) prepend(out, field->separator);
    }
    unsigned tail_len = out->len;
    prepend_digits(out, v, d->spaces ? 1 : d->width, figures);
    if (minus) prepend(out, '-');
    while (out->len - tail_len < d->width) prepend(out, ' ');
}

void read_value(Block *b, uint32_t index) {
    uint64_t v = next_value(b, index);
    const Spelling *s = &series(b, index)->spelling;
    Spelt out = {.len = 0};
    switch (s->kind) {
    case BINARY:
        for (unsigned i = 0; i < s->bytes; i++)
            prepend(&out, (uint8_t)(v >> 8 * (s->big_endian ? i : s->bytes - 1 - i)));
        break;
    case HEXADECIMAL:
        prepend_digits(&out, v, s->width, s->upper ? "0123456789ABCDEF" : "0123456789abcdef");
        break;
    case DECIMAL: spell_decimal(&out, s, v); break;
    }
    while (out.len > 0) append(b, out.reversed[--out.len]);
}
