/* Every variable that the specification keeps for a block, part by part. */
#ifndef PLAIN_STATE_H
#define PLAIN_STATE_H

#include "names.h"
#include "support.h"

/* ---- coding ---- */

/* 1.2 */
typedef struct {
    uint64_t code, range;
    size_t read, taken;
} Coder;

/* 2.1 */
typedef struct {
    uint32_t p, n;
} Counter;

/* 2.2 */
typedef struct {
    uint16_t start[16], rate;
} Table;

/* 2.3: the nodes of all sets stand in one hash table, and are made when first used. */
typedef struct {
    uint64_t key; /* 0 if vacant */
    Counter counter;
    Table table;
} Node;

typedef struct {
    Node *at;
    size_t used, capacity;
} Nodes;

/* 5.2 */
typedef struct {
    uint16_t p;
    uint8_t check, n;
} Slot;

typedef struct {
    int16_t stretch[4096];
    int32_t weights[FIELD_COUNT][8][1 + MAX_HINTS][8];
    Slot *slots;
    size_t slot_count;
} Mixer;

/* ---- block ---- */

/* 1 */
typedef enum { SYNTAX_ADAPTIVE, SYNTAX_EXTENDED, SYNTAX_TAPED } Syntax;

/* 3 */
enum { THE_COPY = 256, THE_RAW_RUN = 257 };
enum { NUMERAL_MARKER = 0xF8, CHOICE_MARKER = 0xF9, COPY_MARKER = 0xFA, RAW_RUN_MARKER = 0xFB };

typedef enum { BYTE, COPY, RAW_RUN, NUMERAL, CHOICE, RULE } SymbolKind;

typedef struct {
    const uint32_t *at;
    size_t len;
} Body;

typedef struct {
    SymbolKind kind;
    bool stochastic, open_ended, derived;
    uint8_t first, tail_bits;
    uint32_t tail;
    uint32_t uses;    /* tokens 2 */
    uint32_t index;   /* of a numeral's series, or a choice's ordinal */
    Body body;        /* of a rule */
    uint64_t length;  /* of a fixed symbol's text; it stops growing beyond any block's */
    uint64_t address; /* of that text, once derived */
} Symbol;

/* 4 */
typedef struct {
    uint32_t previous, earlier, last_bytes;
} TokenContext;

typedef struct {
    bool of_choice;
    uint32_t choice;     /* the choice's symbol */
    size_t first_symbol; /* in Block.open_symbols */
    uint64_t address;    /* the position when it was opened */
    TokenContext before;
} OpenBody;

/* ---- tokens 1 ---- */

enum { CLASSES = 13, MTF_PLACES = 8, VACANT = 0 };

typedef struct {
    LIST(uint32_t) symbols;
    uint32_t above[CLASSES];
    uint32_t mtf[MTF_PLACES];
} Bucket;

/* ---- choices ---- */

typedef enum { LEARNT, CACHED_ODDS, GIVEN } Odds;

typedef struct {
    uint32_t count;
    LIST(Body) alternatives; /* those that have been closed */
    Odds odds;
    uint32_t series; /* if cached or taped */
    unsigned depth;
    uint32_t *sum; /* if weighted: sum(k) for each node k; the leaves are the weights */
    uint32_t taken;
} Choice;

/* ---- floats 1 ---- */

typedef struct {
    bool binary, grid;
    enum { ROUNDED, WIDENED, SHORTEST } printing;
    unsigned precision, printed, places, below, above;
    int lowest, highest, least;
    int plain_below, plain_above;
    unsigned min_digits, exponent_width;
    bool point_zero, bare_point, upper, plus;
} Float;

/* ---- tapes ---- */

/* 4.1 */
typedef struct {
    uint64_t lower;
    uint8_t mode, bits;
} Bin;

/* 5 */
enum { CHUNK = 4096, LANES = 4 };

typedef struct {
    uint8_t symbol, bits;
    uint16_t next;
} Entry;

typedef struct {
    uint64_t count, size, used, at, end;
    LIST(Bin) bins;
    Bytes alphabet;

    unsigned symbols, log, class_bits, context_bits;
    uint8_t *class_of;
    Entry *tables; /* that of the context c begins at c * 2^log */
    unsigned state[LANES], context[LANES];
    uint8_t *chunk;
} Tape;

typedef struct {
    LIST(uint32_t) start_sequence;
    int64_t rounds;
    LIST(Tape *) all; /* in the order of their headers */
    Tape *bases_tape, *letters_tape, *gaps_tape, *substitutes_tape[256];
    uint64_t last_count, uses;
    unsigned spare_bases, spare_count;
} Tapes;

/* ---- numerals ---- */

/* 2 and 4 */
enum { MAX_FIELDS = 7, NO_SEPARATOR = -1 };

typedef struct {
    int separator;
    unsigned width;
    uint64_t modulus;
} DecimalField;

typedef struct {
    enum { DECIMAL, HEXADECIMAL, LETTERS, FLOAT, BINARY } kind;
    unsigned width, bytes, count, trim;
    bool upper, big_endian, is_signed, spaces, calendar;
    DecimalField fields[MAX_FIELDS];
    uint64_t unit;
    Float as_float;
} Spelling;

/* 1 */
enum { LIST_ENTRIES = 12, NO_KEY = 0 };

typedef struct {
    uint16_t history, entries[LIST_ENTRIES];
} MtfList;

typedef struct {
    uint32_t index;
    bool is_choice;
    Spelling spelling;
    enum { ZERO, LAST, LINEAR, VALUE_OF, DELTA_OF } predictor;
    uint32_t other;
    enum { STEADY, OF_PRIOR, OWN } magnitude;
    unsigned floor, depth;

    uint64_t value, delta;
    unsigned key_value, hits, negative, scale;
    unsigned mode; /* of its last use, if it is cached */

    bool cached, by_age;
    unsigned ring_bits, ring_index, name_depth, key_bits;
    uint32_t key;
    uint64_t inserted, *ring;
    int64_t *strings; /* 5: the address of each entry's string, whose length is in the ring */
    MtfList *lists;

    uint32_t ordinal;     /* of a taped choice */
    Tape *tape, *letters; /* tapes 3 */
} Series;

typedef struct {
    unsigned outcome, length, negative;
    uint64_t value;
} Prior;

/* ---- copies 1 and 2.1 ---- */

typedef struct {
    uint8_t letters[4];
} Alphabet;

typedef struct {
    int64_t at;
    bool reverse;
} Cursor;

typedef struct {
    Alphabet alphabet, other;
    uint32_t bases;
    Cursor cursor;
    int64_t last_len;
    uint32_t gaps;
} Copies;

/* ---- the whole ---- */

/* What a shared grammar passes to the blocks that depend on it (block 7). */
typedef struct {
    Nodes nodes;
    Mixer *mixer; /* NULL under the light estimator */
    LIST(Symbol) symbols;
    TokenContext context;
    unsigned last_token, first_byte;
    Bucket buckets[256];
    LIST(Choice) choices;
    uint32_t last_taken;
    LIST(Series) series; /* the series of index i is at i - 1 */
    Prior prior;
    Copies copies;
} State;

typedef struct Block {
    /* What the frame supplies (block 1). The rest starts as zeros. */
    Arena *arena;
    View payload, base;
    size_t block_size;
    Syntax syntax;
    unsigned memory_class;
    bool mixing;
    const struct Block *shared;
    bool chained; /* frame 4.7: the rest is as the chain's last block left it */

    State state;
    Coder coder;
    uint64_t work_spent, memory_spent;
    LIST(OpenBody) open;
    LIST(uint32_t) open_symbols; /* of all open bodies, the top one's last */
    size_t open_alternatives;
    LIST(Body) stack;
    Tapes tapes;
    Bytes chain_text; /* the base of a chained block */

    /* The three forms of the own text */
    size_t size;
    Bytes clean, unwrapped, content;
} Block;

#endif
