/* The procedures that one part of the specification calls in another, under its own names. */
#ifndef PLAIN_PARTS_H
#define PLAIN_PARTS_H

#include "state.h"

/* block.c */
void decode_block(Block *b);
void refuse(Block *b);
void spend_work(Block *b, uint64_t units);
void spend_memory(Block *b, uint64_t bytes);
int64_t position(const Block *b);
uint8_t text_at(const Block *b, int64_t address);
void append(Block *b, unsigned byte);
uint32_t tail(const Block *b);
Symbol *symbol(Block *b, uint32_t s);
Symbol simple_symbol(SymbolKind kind, uint8_t marker, uint32_t index);
Symbol rule_with(Block *b, Body body);
void push_body(Block *b, OpenBody body);
OpenBody pop_body(Block *b, Body *symbols);
void shift_last_bytes(Block *b, uint32_t s);
void raw_run(Block *b);

/* coding.c */
void start_coder(Block *b);
void start_mixer(Block *b);
void detach_estimator(Block *b);
void finish_coder(Block *b);
unsigned bit(Block *b, uint32_t one);
uint32_t uniform(Block *b, uint32_t count);
uint64_t bits(Block *b, unsigned n);
uint8_t verbatim(Block *b);
unsigned tree(Block *b, Field field, Set set, Set parent, unsigned depth, Hints hints);
unsigned flag(Block *b, Field field, Set set, Set parent, Hints hints);
unsigned decide(Block *b, Field field, uint32_t one, uint32_t n, unsigned node, Hints hints);
uint64_t with_exponent(Block *b, unsigned e, unsigned d, unsigned top);
int64_t number(Block *b, Field field, Set model, Hints hints);
unsigned setting(Block *b, Set set);
int64_t setting_number(Block *b, Set model);
uint32_t hash(uint64_t h, uint64_t v);
uint32_t hash3(uint64_t a, uint64_t b, uint64_t c);
Hints hash_each(uint64_t salt, Hints hints);

/* tokens.c */
typedef struct {
    enum { TOKEN_USE, TOKEN_RULE, TOKEN_NUMERAL, TOKEN_CHOICE, TOKEN_CLOSE } kind;
    uint32_t symbol; /* of a use */
} Token;

void start_tokens(Block *b);
void detach_tokens(Block *b);
uint32_t define(Block *b, Symbol head);
Token read_token(Block *b);

/* choices.c. A choice is identified by its ordinal. */
void detach_choices(Block *b);
Choice *choice_of(Block *b, uint32_t s);
uint32_t define_choice(Block *b);
uint32_t choose(Block *b, uint32_t ordinal);

/* numerals.c. A series is identified by its index. */
Series *series(Block *b, uint32_t index);
Series *new_series(Block *b);
void detach_series(Block *b);
unsigned small(Block *b, Set model, unsigned least, unsigned most);
void read_spelling(Block *b, Spelling *s);
void read_predictor(Block *b, Series *s);
void read_key(Block *b, Series *s);
void start_cache(Block *b, Series *s, unsigned ring_bits);
uint32_t define_numeral(Block *b);
uint32_t define_choice_series(Block *b, unsigned ring_bits);
uint64_t mask_of(const Series *s);
uint64_t prediction(Block *b, const Series *s);
unsigned key_value_of(Block *b, const Series *s);
MtfList *list_of(Block *b, const Series *s);
uint64_t cached_prediction(Block *b, const Series *s);
unsigned named_index(const Series *s, uint64_t name);
uint64_t update_cache(Series *s, MtfList *list, unsigned mode, uint64_t v);
uint64_t next_value(Block *b, uint32_t index);

/* numerals_spelling.c */
void append_value(Block *b, Series *h, uint64_t v);

/* floats.c */
void read_float(Block *b, Float *f);
void spell_float(Block *b, const Float *f, uint64_t v);

/* copies.c */
void start_copies(Block *b);
void copy(Block *b);
size_t rest_of_line(const Block *b, size_t at);
void read_noise(Block *b);

/* wraps.c */
size_t read_added(Block *b);
void read_wraps(Block *b, size_t added);

/* tapes.c */
void read_taped_grammar(Block *b);

/* tapes_headers.c */
Tape *read_value_tape(Block *b, const Series *h);
Tape *read_byte_tape(Block *b);

/* tapes_reading.c */
void place_tapes(Block *b);
uint64_t raw(Block *b, Tape *t, unsigned n);
void make_table(const Tape *t, const uint16_t *root, Entry *entry);
uint8_t next_byte(Block *b, Tape *t);
Bin next_bin(Block *b, Tape *t);

#endif
