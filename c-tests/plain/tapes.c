/* spec/tapes.md, sections 1 to 3 and 6: the grammar of a taped payload, and its derivation.
 * Section 7 is with the copies that it changes. */
#include "parts.h"

/* ---- 2. The token list ---- */

static bool has_body_in_open(const Choice *c) {
    return c->alternatives.len < c->count;
}

static void add_listed(Block *b, uint32_t s) {
    spend_memory(b, 16);
    if (b->open.len > 0) PUSH(b->arena, b->open_symbols, s);
    else PUSH(b->arena, b->tapes.start_sequence, s);
}

static void use_listed(Block *b, uint32_t s) {
    const Symbol *listed = symbol(b, s);
    shift_last_bytes(b, s);
    b->state.context.earlier = b->state.context.previous;
    b->state.context.previous = s;
    if (listed->kind == CHOICE && has_body_in_open(choice_of(b, s))) refuse(b);
    if (b->open.len > 0 && !listed->stochastic) {
        spend_work(b, listed->length / 64);
        spend_memory(b, listed->length);
    }
    add_listed(b, s);
}

static void close_listed(Block *b) {
    Body symbols;
    OpenBody body = pop_body(b, &symbols);
    if (!body.of_choice) {
        uint32_t r = define(b, rule_with(b, symbols));
        b->state.context.earlier = body.before.previous;
        b->state.context.previous = r;
        add_listed(b, r);
    } else {
        Choice *choice = choice_of(b, body.choice);
        PUSH(b->arena, choice->alternatives, symbols);
        spend_memory(b, 32);
        b->state.context = body.before;
        if (choice->alternatives.len < choice->count) push_body(b, body);
        else use_listed(b, body.choice);
    }
}

static void list_numeral(Block *b) {
    Series *h = new_series(b);
    read_spelling(b, &h->spelling);
    spend_memory(b, 2144);
    use_listed(b, define(b, simple_symbol(NUMERAL, NUMERAL_MARKER, h->index)));
}

static void open_choice(Block *b) {
    Series *h = new_series(b);
    h->is_choice = true;
    h->ordinal = (uint32_t)b->state.choices.len;
    Choice c = {.count = (uint32_t)(setting_number(b, SET(ALTERNATIVES)) + 1), .series = h->index};
    spend_memory(b, 2144);
    PUSH(b->arena, b->state.choices, c);
    uint32_t choice = define(b, simple_symbol(CHOICE, CHOICE_MARKER, h->ordinal));
    push_body(b, (OpenBody){.of_choice = true, .choice = choice});
}

static void read_token_list(Block *b) {
    uint64_t listed = (uint64_t)setting_number(b, SET(START_LENGTH)) + 1;
    b->tapes.rounds = setting_number(b, SET(ROUNDS)) + 1;
    while (b->open.len > 0 || b->tapes.start_sequence.len < listed) {
        spend_work(b, 1);
        Token token = read_token(b);
        switch (token.kind) {
        case TOKEN_USE: use_listed(b, token.symbol); break;
        case TOKEN_RULE:
            spend_memory(b, 96);
            push_body(b, (OpenBody){.of_choice = false});
            break;
        case TOKEN_NUMERAL: list_numeral(b); break;
        case TOKEN_CHOICE: open_choice(b); break;
        case TOKEN_CLOSE: close_listed(b); break;
        }
    }
}

/* ---- 3. The heads ---- */

static bool is_fixed(Block *b, Body body) {
    for (size_t i = 0; i < body.len; i++)
        if (symbol(b, body.at[i])->stochastic) return false;
    return true;
}

static bool is_branching(Block *b, const Choice *c) {
    for (size_t a = 0; a < c->count; a++)
        if (!is_fixed(b, c->alternatives.at[a])) return true;
    return false;
}

static void read_cache(Block *b, Series *h, unsigned ring_bits) {
    h->by_age = setting(b, SET(BY_AGE));
    if (setting(b, SET(KEYED))) read_key(b, h);
    uint64_t cost = (40u << ring_bits) + (32u << h->key_bits);
    spend_work(b, cost / 256);
    spend_memory(b, cost);
    start_cache(b, h, ring_bits);
}

static void read_head(Block *b, Series *h) {
    if (!h->is_choice) {
        read_predictor(b, h);
        if (setting(b, SET(CACHED))) read_cache(b, h, small(b, SET(RING_BITS), 0, 15));
    } else if (setting(b, SET(CHOICE_CACHED))) {
        const Choice *c = &b->state.choices.at[h->ordinal];
        if (c->count > POW2(15)) refuse(b);
        read_cache(b, h, bit_length(c->count - 1));
        if (is_branching(b, c) && h->key != NO_KEY && h->key != h->index) refuse(b);
    }
    h->tape = read_value_tape(b, h);
    if (h->spelling.kind == LETTERS) h->letters = read_byte_tape(b);
}

/* ---- 6. Deriving ---- */

static void charge_use(Block *b) {
    if (++b->tapes.uses % 65536 == 0) spend_work(b, 65536);
}

static uint64_t taped_value(Block *b, Series *h) {
    Bin bin = next_bin(b, h->tape);
    uint64_t number = bin.lower + raw(b, h->tape, bin.bits), v;
    if (!h->cached) {
        v = (prediction(b, h) + number) & mask_of(h);
        h->key_value = (unsigned)(v % POW2(16));
    } else {
        MtfList *list = list_of(b, h);
        uint64_t predicted = cached_prediction(b, h);
        if (bin.mode < 12) h->ring_index = list->entries[bin.mode];
        if (bin.mode == 13) h->ring_index = named_index(h, number);
        v = update_cache(h, list, bin.mode, (predicted + number) & mask_of(h));
        list->history = 1;
    }
    h->delta = v - h->value;
    h->value = v;
    return v;
}

/* A call of derive_taped() that has yet to return: the rest of its body, and what it does then */
typedef struct {
    Body rest;
    bool charges_use;
} Call;

static Call take_alternative(Block *b, const Choice *c) {
    uint64_t v = taped_value(b, series(b, c->series));
    if (v >= c->count) refuse(b);
    Body body = c->alternatives.at[v];
    bool fixed = is_fixed(b, body);
    if (!fixed) charge_use(b);
    return (Call){body, fixed};
}

/* Does what one symbol does by itself, and returns what is left to do for it. */
static Call begin_call(Block *b, uint32_t number_of_s) {
    const Symbol *s = symbol(b, number_of_s);
    switch (s->kind) {
    case BYTE: append(b, number_of_s); break;
    case RULE: return (Call){s->body, false};
    case COPY: copy(b); break;
    case RAW_RUN: raw_run(b); break;
    case NUMERAL:
        append_value(b, series(b, s->index), taped_value(b, series(b, s->index)));
        charge_use(b);
        break;
    case CHOICE: return take_alternative(b, choice_of(b, number_of_s));
    }
    return (Call){{NULL, 0}, false};
}

/* The specification's recursion, on a stack that no file can overflow: no head reaches itself,
 * so there is at most a call for each symbol, and one for the start sequence. */
static void derive_taped(Block *b) {
    Body start = {b->tapes.start_sequence.at, b->tapes.start_sequence.len};
    Call *calls = arena_new(b->arena, b->state.symbols.len + 1, sizeof *calls);
    for (int64_t round = 0; round < b->tapes.rounds; round++) {
        calls[0] = (Call){start, false};
        for (size_t depth = 1; depth > 0;) {
            Call *top = &calls[depth - 1];
            if (top->rest.len > 0) {
                top->rest.len--;
                calls[depth++] = begin_call(b, *top->rest.at++);
            } else {
                if (top->charges_use) charge_use(b);
                depth--;
            }
        }
    }
}

/* ---- 1. The payload ---- */

/* The part of decode_taped() that stands where decode_block() has read_grammar() */
void read_taped_grammar(Block *b) {
    Tapes *tapes = &b->tapes;
    read_token_list(b);
    for (uint32_t index = 1; index <= b->state.series.len; index++) read_head(b, series(b, index));
    tapes->bases_tape = read_byte_tape(b);
    tapes->letters_tape = read_byte_tape(b);
    tapes->gaps_tape = read_byte_tape(b);
    if (tapes->gaps_tape->count > 0)
        for (int original = 0; original < 256; original++)
            tapes->substitutes_tape[original] = read_byte_tape(b);
    place_tapes(b);
    derive_taped(b);
    if (b->clean.len < b->size) refuse(b);
    for (size_t i = 0; i < tapes->all.len; i++) {
        const Tape *t = tapes->all.at[i];
        if (t->used != t->count || t->at != t->end) refuse(b);
    }
}
