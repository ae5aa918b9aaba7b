/* spec/floats.md: numerals that print floating-point numbers. */
#include <assert.h>

#include "parts.h"

/* ---- Exact arithmetic ---- */

/* Every ratio in the specification is an integer times powers of 2 and of 10. So it is enough
 * to multiply and divide a long integer by short ones. */
enum { LIMBS = 1280 / 32 };

typedef struct {
    uint32_t limbs[LIMBS]; /* the lowest first */
    unsigned len;
} Long;

static void multiply(Long *x, uint32_t factor) {
    uint64_t carry = 0;
    for (unsigned i = 0; i < x->len; i++) {
        carry += (uint64_t)x->limbs[i] * factor;
        x->limbs[i] = (uint32_t)carry;
        carry >>= 32;
    }
    if (carry == 0) return;
    assert(x->len < LIMBS);
    x->limbs[x->len++] = (uint32_t)carry;
}

/* Returns whether there is a remainder. */
static bool divide(Long *x, uint32_t divisor) {
    uint64_t rest = 0;
    for (unsigned i = x->len; i-- > 0;) {
        rest = rest << 32 | x->limbs[i];
        x->limbs[i] = (uint32_t)(rest / divisor);
        rest %= divisor;
    }
    while (x->len > 0 && x->limbs[x->len - 1] == 0) x->len--;
    return rest != 0;
}

static uint64_t power_of(unsigned radix, int exponent) {
    uint64_t power = 1;
    for (; exponent > 0; exponent--) power *= radix;
    return power;
}

/* A ratio is `whole`, and 1/2 if `half`, and something below 1/2 if `more`. */
typedef struct {
    uint64_t whole;
    bool half, more;
} Ratio;

/* m * 2^twos * 10^tens, which must be below 2^64 */
static Ratio ratio(uint64_t m, int twos, int tens) {
    Long x = {{(uint32_t)m, (uint32_t)(m >> 32)}, 2};
    Ratio r = {.more = false};
    multiply(&x, 2);
    for (int n = twos; n > 0; n -= 31) multiply(&x, (uint32_t)POW2(MIN(n, 31)));
    for (int n = tens; n > 0; n -= 9) multiply(&x, (uint32_t)power_of(10, MIN(n, 9)));
    for (int n = -twos; n > 0; n -= 31) r.more |= divide(&x, (uint32_t)POW2(MIN(n, 31)));
    for (int n = -tens; n > 0; n -= 9) r.more |= divide(&x, (uint32_t)power_of(10, MIN(n, 9)));
    r.half = divide(&x, 2);
    assert(x.len <= 2);
    r.whole = (uint64_t)x.limbs[1] << 32 | x.limbs[0];
    return r;
}

static uint64_t round_to_even(Ratio r) {
    return r.whole + (r.half && (r.more || r.whole % 2 == 1));
}

/* The sign of r - n */
static int compare(Ratio r, uint64_t n) {
    if (r.whole != n) return r.whole < n ? -1 : 1;
    return r.half || r.more;
}

/* ---- 1. Definition ---- */

static void read_binary(Block *b, Float *f) {
    bool is_double = setting(b, SET(DOUBLE));
    f->precision = is_double ? 53 : 24;
    f->lowest = is_double ? -1074 : -149;
    f->highest = is_double ? 971 : 104;
    if (setting(b, SET(ROUNDED))) {
        f->printing = ROUNDED;
        f->printed = small(b, SET(PRINTED), 1, 19);
    } else {
        f->printing = setting(b, SET(WIDENED)) ? WIDENED : SHORTEST;
    }
    f->grid = setting(b, SET(GRID));
    if (f->grid) {
        f->places = small(b, SET(PLACES), 0, 19);
        f->below = small(b, SET(SLACK), 0, 31);
        f->above = small(b, SET(SLACK), 0, 31);
    }
}

void read_float(Block *b, Float *f) {
    f->binary = setting(b, SET(FLOAT_BINARY));
    if (f->binary) {
        read_binary(b, f);
    } else {
        f->precision = small(b, SET(PRINTED), 1, 17);
        f->lowest = -340;
        f->highest = 308;
    }
    int64_t n = setting_number(b, SET(LEAST));
    int64_t least = n % 2 == 0 ? n / 2 : -((n + 1) / 2);
    if (least < f->lowest || least > f->highest) refuse(b);
    f->least = (int)least;

    f->plain_below = (int)small(b, SET(PLAIN), 0, 24);
    f->plain_above = (int)small(b, SET(PLAIN), 0, 24);
    f->min_digits = small(b, SET(MIN_DIGITS), 1, 19);
    f->point_zero = setting(b, SET(POINT_ZERO));
    f->bare_point = setting(b, SET(BARE_POINT));
    f->upper = setting(b, SET(UPPER));
    f->plus = setting(b, SET(PLUS));
    f->exponent_width = small(b, SET(EXPONENT_WIDTH), 1, 3);
}

/* ---- 2. From a value to a decimal ---- */

/* The specification's pairs m, e and d, k */
typedef struct {
    uint64_t significand;
    int exponent;
} Pair;

static Pair unrank(const Float *f, uint64_t rank, unsigned radix) {
    uint64_t first = power_of(radix, (int)f->precision - 1), count = (radix - 1) * first;
    uint64_t rise = (MAX(rank, first) - first) / count;
    return (Pair){rank - rise * count, (int)MIN(f->least + (int64_t)rise, f->highest)};
}

static uint64_t nearest_rank(const Float *f, uint64_t q) {
    if (q == 0) return 0;
    int precision = (int)f->precision, places = (int)f->places;
    int e = MAX(f->least, (int)bit_length(q) - 4 * places - precision); /* a lower bound */
    while (ratio(q, -(e + precision), -places).whole > 0) e++;
    return (uint64_t)(e - f->least) * POW2(precision - 1) + round_to_even(ratio(q, -e, -places));
}

static Pair rounded(Pair x, unsigned n) {
    uint64_t m = x.significand;
    /* k + n, from just below: 1233 / 2^12 is nearly the decimal logarithm of 2. */
    int power = (int)shift_down(((int)bit_length(m) - 1 + x.exponent) * 1233, 12);
    while (ratio(m, x.exponent, -power).whole > 0) power++;
    int k = power - (int)n;
    return (Pair){round_to_even(ratio(m, x.exponent, -k)), k};
}

/* shortest() measures in units of 2^(e - 2), in which x, low and high are integers. */
static Ratio in_quarters(Pair decimal, int e) {
    return ratio(decimal.significand, 2 - e, decimal.exponent);
}

static bool is_inside(Ratio r, uint64_t low, uint64_t high, bool with_ends) {
    if (compare(r, low) == 0 || compare(r, high) == 0) return with_ends;
    return compare(r, low) > 0 && compare(r, high) < 0;
}

static Pair shortest(Pair binary, unsigned precision, int floor) {
    uint64_t m = binary.significand;
    int e = binary.exponent;
    for (; m < POW2(precision - 1) && e > floor; e--) m *= 2;
    uint64_t x = 4 * m, high = x + 2, low = x - (m == POW2(precision - 1) && e > floor ? 1 : 2);
    for (unsigned n = 1;; n++) {
        assert(n <= 17);
        Pair decimal = rounded(binary, n);
        Ratio r = in_quarters(decimal, e);
        if (is_inside(r, low, high, m % 2 == 0)) return decimal;
        if (compare(r, x) < 0) decimal.significand++;
        else decimal.significand--;
        if (is_inside(in_quarters(decimal, e), low, high, m % 2 == 0)) return decimal;
    }
}

static Pair decimal_of(const Float *f, uint64_t rank) {
    if (!f->binary) return unrank(f, rank, 10);
    if (f->grid) {
        uint64_t width = f->below + f->above + 1;
        rank = nearest_rank(f, rank / width) + rank % width;
        rank -= MIN(rank, f->below);
    }
    Pair binary = unrank(f, rank, 2);
    if (binary.significand == 0) return (Pair){0, 0};
    if (f->printing == ROUNDED) return rounded(binary, f->printed);
    if (f->printing == SHORTEST) return shortest(binary, f->precision, f->lowest);
    return shortest(binary, 53, -1074);
}

/* ---- 3. From a decimal to text ---- */

/* with_point(s, n), after zeros have been added to s up to `len` digits */
static void with_point(Block *b, Digits s, int len, int n) {
    for (int i = 0; i < MAX(s.len, len); i++) {
        if (i == n) append(b, '.');
        append(b, i < s.len ? (uint8_t)s.at[i] : '0');
    }
}

static void append_digits(Block *b, Digits s, int len) {
    with_point(b, s, len, MAX(s.len, len));
}

static void lay_out(Block *b, const Float *f, Pair decimal) {
    Digits s = padded(decimal.significand, 1);
    int power = decimal.significand == 0 ? 0 : decimal.exponent + s.len - 1;
    int min_digits = (int)f->min_digits;
    while (s.len > 1 && s.at[s.len - 1] == '0') s.len--;

    if (power < -f->plain_below || power >= f->plain_above) {
        with_point(b, s, min_digits, 1);
        append(b, f->upper ? 'E' : 'e');
        if (power < 0) append(b, '-');
        else if (f->plus) append(b, '+');
        append_digits(b, padded((uint64_t)(power < 0 ? -power : power), f->exponent_width), 0);
    } else if (power < 0) {
        if (!f->bare_point) append(b, '0');
        append(b, '.');
        for (int i = 0; i < -power - 1; i++) append(b, '0');
        append_digits(b, s, min_digits);
    } else {
        with_point(b, s, MAX(min_digits, power + 1 + f->point_zero), power + 1);
    }
}

/* 2. Appends the spelling to the text. */
void spell_float(Block *b, const Float *f, uint64_t v) {
    bool minus = v >= POW2(63);
    if (minus) append(b, '-');
    lay_out(b, f, decimal_of(f, minus ? UINT64_MAX - v : v));
}
