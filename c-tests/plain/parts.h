/* The procedures that one part of the specification calls in another, under its own names. */
#ifndef PLAIN_PARTS_H
#define PLAIN_PARTS_H

#include "state.h"

/* block.c */
void decode_block(Block *b);
void refuse(Block *b);
void spend_steps(Block *b, uint64_t steps);
void spend_room(Block *b, uint64_t bytes);
int64_t position(const Block *b);
uint8_t text_at(const Block *b, int64_t address);
void append(Block *b, unsigned byte);
uint32_t tail(const Block *b);

/* coding.c */
void start_coder(Block *b);
void start_mixer(Block *b);
void detach_estimator(Block *b);
void finish_coder(Block *b);
unsigned bit(Block *b, uint32_t one);
uint32_t uniform(Block *b, uint32_t count);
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

/* choices.c. Choices and series go by their indices. */
void detach_choices(Block *b);
uint32_t define_choice(Block *b);
uint32_t choose(Block *b, uint32_t index);

/* numerals.c */
void detach_series(Block *b);
uint32_t define_numeral(Block *b);
uint32_t define_choice_series(Block *b, unsigned archive_bits);
uint64_t next_value(Block *b, uint32_t index);
void read_value(Block *b, uint32_t index);

/* copies.c */
void start_copies(Block *b);
void copy(Block *b);
void read_noise(Block *b);
size_t read_added(Block *b);
void read_wraps(Block *b, size_t added);

#endif
