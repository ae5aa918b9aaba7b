/* The fields and the sets that the specification names, and macros to write them in calls. */
#ifndef PLAIN_NAMES_H
#define PLAIN_NAMES_H

#include <stdint.h>

/* coding 3, in the order of their numbers */
typedef enum {
    Setting, Close, First, Class, Rank, Alternative, Hit, Mode, Name, Sign, Exponent,
    Mantissa, Event, Reach, Gap, Length, Naming, Place, Offset, Substitute, Letter, Base,
    NoiseGap, Wrapped, FIELD_COUNT
} Field;

/* coding 2.3. The order means nothing. */
typedef enum {
    SET_NONE,
    /* block */
    SET_RAW_LENGTH,
    /* tokens */
    SET_CLOSE, SET_ANY_CLOSE, SET_FIRST, SET_ANY_FIRST, SET_CLASS, SET_ANY_CLASS, SET_IS_NUMERAL,
    SET_IS_CHOICE, SET_RANK, SET_ANY_RANK,
    /* choices */
    SET_CHOICE_COUNT, SET_CHOICE_LEARNT, SET_CHOICE_CACHED, SET_CHOICE_WEIGHT,
    /* numerals 2 */
    SET_DECIMAL, SET_HEX, SET_HEX_WIDTH, SET_UPPER, SET_BYTES, SET_BIG_ENDIAN, SET_RELATIVE,
    SET_FOREIGN, SET_FOREIGN_DELTA, SET_OTHER, SET_LINEAR, SET_CACHED, SET_RING_BITS,
    SET_STEADY, SET_LEFT, SET_FLOOR, SET_DEPTH, SET_BY_AGE, SET_NAME_DEPTH, SET_USES_RANKS,
    SET_KEYED, SET_KEY, SET_KEY_BITS, SET_SIGNED, SET_WIDTH, SET_SPACES, SET_FIELDS, SET_CALENDAR,
    SET_SEPARATOR, SET_FIELD_WIDTH, SET_ROUND, SET_MODULUS_POWER, SET_MODULUS, SET_TRIM, SET_UNIT,
    SET_LETTERS, SET_FLOAT,
    /* numerals 3 and 5 */
    SET_HIT, SET_ANY_HIT, SET_SIGN, SET_ANY_SIGN, SET_EXPONENT, SET_EXPONENT_GIVEN, SET_ESCAPED,
    SET_MANTISSA, SET_MODE, SET_ANY_MODE, SET_NAME, SET_NAME_TOP, SET_HEAD_LETTER,
    /* floats */
    SET_FLOAT_BINARY, SET_DOUBLE, SET_ROUNDED, SET_PRINTED, SET_WIDENED, SET_GRID, SET_PLACES,
    SET_SLACK, SET_LEAST, SET_PLAIN, SET_MIN_DIGITS, SET_POINT_ZERO, SET_BARE_POINT, SET_PLUS,
    SET_EXPONENT_WIDTH,
    /* copies 1 */
    SET_SUBSTITUTE, SET_ANY_SUBSTITUTE, SET_FOUR_LETTERS, SET_OTHER_ALPHABET, SET_NEW_ALPHABET,
    SET_BASE, SET_LETTER, SET_ANY_LETTER,
    /* copies 2 */
    SET_EVENT, SET_ANY_EVENT, SET_INSERT_LENGTH, SET_RUN_LENGTH, SET_REACH, SET_ANY_REACH,
    SET_WHOLE_LINES, SET_SHORT, SET_GAP, SET_FROM_CURSOR, SET_FROM_LINE, SET_FINENESS, SET_STRIDES,
    SET_DISTANCE, SET_REVERSE, SET_NO_OFFSET, SET_OFFSET_BACK, SET_OFFSET,
    /* copies 3 */
    SET_ANY_NOISE, SET_NOISE_COUNT, SET_NOISE_RUN, SET_NOISE_GAP, SET_FILLS_LINE, SET_NOISE_LENGTH,
    /* wraps */
    SET_ANY_WRAP, SET_WRAP_ADDED, SET_WRAP_WIDTH, SET_WRAPPED, SET_ANY_WRAPPED, SET_WRAP_RESTYLED,
    SET_WRAP_CRLF, SET_WRAP_FROM_ONE, SET_WRAP_FIRST, SET_WRAP_MARGINS, SET_WRAP_FILLING, SET_WIDE,
    SET_WIDE_BIG_ENDIAN, SET_WIDE_LOOSE, SET_ANY_ROWS,
    /* tapes 2 and 3 */
    SET_START_LENGTH, SET_ROUNDS, SET_ALTERNATIVES,
    /* tapes 4 */
    SET_SAME_COUNT, SET_VALUE_COUNT, SET_HAS_MODE, SET_EXPONENTS, SET_HAS_EXPONENT,
    SET_SPLIT, SET_BOTH, SET_BYTE_COUNT, SET_IN_ALPHABET, SET_TAPE_SIZE, SET_LOG, SET_CLASS_BITS,
    SET_OLDER_BITS, SET_ROOT, SET_ANY_ROOT
} SetName;

typedef struct {
    uint32_t i;   /* below 2^24: the memory budget allows fewer series than that */
    uint8_t j;
    uint8_t name;
    uint8_t part; /* of a number's model M (coding 4.2): 0 for M.EXPONENT, 1 + e for M.TOP[e] */
} Set;

/* NAME, NAME[i] and NAME[i][j] */
#define SET(name) ((Set){0, 0, SET_##name, 0})
#define SET1(name, i) ((Set){(uint32_t)(i), 0, SET_##name, 0})
#define SET2(name, i, j) ((Set){(uint32_t)(i), (uint8_t)(j), SET_##name, 0})
#define NO_PARENT SET(NONE)

/* coding 4.1 */
enum { MAX_HINTS = 6 };

typedef struct {
    unsigned count;
    uint64_t at[MAX_HINTS];
} Hints;

#define HINTS(...) ((Hints){sizeof((uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t), {__VA_ARGS__}})
#define NO_HINTS ((Hints){0, {0}})

#endif
