/* spec/block.md: the grammar, the derivation and the budget. */
#include "parts.h"

void refuse(Block *b) {
    stop_with(b->arena->stop, PLAIN_CORRUPT);
}

/* ---- 6. The budget ---- */

static uint64_t memory_budget(const Block *b) {
    return POW2(16 + 2 * b->memory_class);
}

static uint64_t work_budget(const Block *b) {
    uint64_t for_payload = 256 * (uint64_t)b->payload.len;
    if (b->syntax == SYNTAX_TAPED) /* tapes 1.1 */
        return 65536 + 32 * (uint64_t)b->clean.len + for_payload;
    return 1024 + 32 * (uint64_t)b->block_size + for_payload;
}

void spend_work(Block *b, uint64_t units) {
    b->work_spent += units;
    if (b->work_spent > work_budget(b)) refuse(b);
}

void spend_memory(Block *b, uint64_t bytes) {
    b->memory_spent += bytes;
    if (b->memory_spent > memory_budget(b)) refuse(b);
}

/* ---- 2. The text ---- */

int64_t position(const Block *b) {
    return (int64_t)b->base.len + (int64_t)b->clean.len;
}

uint8_t text_at(const Block *b, int64_t address) {
    size_t a = (size_t)address;
    return a < b->base.len ? b->base.at[a] : b->clean.at[a - b->base.len];
}

void append(Block *b, unsigned byte) {
    if (b->clean.len == b->size) refuse(b);
    PUSH(b->arena, b->clean, (uint8_t)byte);
}

uint32_t tail(const Block *b) {
    uint32_t last_bytes = 0;
    for (int64_t a = MAX(position(b) - 3, 0); a < position(b); a++)
        last_bytes = 256 * last_bytes + text_at(b, a);
    return last_bytes;
}

/* ---- 3. Symbols ---- */

Symbol *symbol(Block *b, uint32_t s) {
    return &b->state.symbols.at[s];
}

/* Any symbol but a rule. `index` is a numeral's series or a choice's ordinal. */
Symbol simple_symbol(SymbolKind kind, uint8_t marker, uint32_t index) {
    return (Symbol){.kind = kind,
                    .stochastic = kind != BYTE,
                    .first = marker,
                    .tail_bits = 8,
                    .tail = marker,
                    .open_ended = kind == COPY || kind == RAW_RUN || kind == CHOICE,
                    .index = index,
                    .length = 1};
}

Symbol rule_with(Block *b, Body body) {
    Symbol r = {.kind = RULE, .body = body};
    r.first = symbol(b, body.at[0])->first;
    r.open_ended = symbol(b, body.at[body.len - 1])->open_ended;
    for (size_t i = 0; i < body.len; i++) {
        const Symbol *s = symbol(b, body.at[i]);
        r.stochastic = r.stochastic || s->stochastic;
        r.tail_bits = (uint8_t)MIN(r.tail_bits + s->tail_bits, 24);
        r.length = MIN(r.length + s->length, POW2(31));
    }
    r.tail = (uint32_t)(b->state.context.last_bytes % POW2(r.tail_bits));
    return r;
}

/* ---- 5. Deriving a symbol ---- */

void raw_run(Block *b) {
    for (int64_t n = setting_number(b, SET(RAW_LENGTH)) + 1; n > 0; n--) append(b, verbatim(b));
}

/* Does what one symbol does by itself, and returns the body that is left to derive. */
static Body expand(Block *b, uint32_t number_of_s) {
    Symbol *s = symbol(b, number_of_s);
    if (s->stochastic) spend_work(b, 1);
    switch (s->kind) {
    case BYTE: append(b, number_of_s); break;
    case NUMERAL: append_value(b, series(b, s->index), next_value(b, s->index)); break;
    case COPY: copy(b); break;
    case RAW_RUN: raw_run(b); break;
    case CHOICE: return choice_of(b, number_of_s)->alternatives.at[choose(b, s->index)];
    case RULE:
        if (s->stochastic) return s->body;
        if (!s->derived) {
            s->derived = true;
            s->address = (uint64_t)position(b);
            return s->body;
        }
        for (uint64_t i = 0; i < s->length; i++) append(b, text_at(b, (int64_t)(s->address + i)));
    }
    return (Body){NULL, 0};
}

static void derive(Block *b, uint32_t s) {
    Body rest = {&s, 1};
    while (rest.len > 0 || b->stack.len > 0) {
        if (rest.len == 0) rest = b->stack.at[--b->stack.len];
        rest.len--;
        Body body = expand(b, *rest.at++);
        if (body.len == 0) continue;
        if (rest.len > 0) {
            PUSH(b->arena, b->stack, rest);
            if (8 * (uint64_t)b->stack.len > memory_budget(b)) refuse(b);
        }
        rest = body;
    }
}

/* ---- 4. Reading the grammar ---- */

static bool in_choice(const Block *b) {
    return b->open_alternatives > 0;
}

/* Pushes an empty body on `open`, with a copy of the token context. */
void push_body(Block *b, OpenBody body) {
    body.first_symbol = b->open_symbols.len;
    body.address = (uint64_t)position(b);
    body.before = b->state.context;
    b->open_alternatives += body.of_choice;
    PUSH(b->arena, b->open, body);
}

OpenBody pop_body(Block *b, Body *symbols) {
    OpenBody body = b->open.at[--b->open.len];
    b->open_alternatives -= body.of_choice;
    *symbols = (Body){NULL, b->open_symbols.len - body.first_symbol};
    if (symbols->len > 0)
        symbols->at = arena_copy(b->arena, &b->open_symbols.at[body.first_symbol], symbols->len,
                                 sizeof *symbols->at);
    b->open_symbols.len = body.first_symbol;
    return body;
}

static void add(Block *b, uint32_t s) {
    if (b->open.len == 0) return;
    spend_memory(b, 16);
    PUSH(b->arena, b->open_symbols, s);
}

void shift_last_bytes(Block *b, uint32_t s) {
    TokenContext *context = &b->state.context;
    const Symbol *used = symbol(b, s);
    uint64_t shifted = (uint64_t)context->last_bytes << used->tail_bits;
    context->last_bytes = (uint32_t)((shifted + used->tail) % POW2(24));
}

static void use(Block *b, uint32_t s) {
    TokenContext *context = &b->state.context;
    shift_last_bytes(b, s);
    if (!in_choice(b)) {
        derive(b, s);
        if (symbol(b, s)->open_ended) context->last_bytes = tail(b);
    }
    context->earlier = context->previous;
    context->previous = s;
    add(b, s);
}

static void close_body(Block *b) {
    Body symbols;
    OpenBody body = pop_body(b, &symbols);
    if (!body.of_choice) {
        Symbol rule = rule_with(b, symbols);
        rule.derived = !in_choice(b) && !rule.stochastic;
        rule.address = body.address;
        uint32_t r = define(b, rule);
        b->state.context.earlier = body.before.previous;
        b->state.context.previous = r;
        add(b, r);
    } else {
        Choice *choice = choice_of(b, body.choice);
        PUSH(b->arena, choice->alternatives, symbols);
        b->state.context = body.before;
        if (choice->alternatives.len < choice->count) push_body(b, body);
        else use(b, body.choice);
    }
}

static void read_grammar(Block *b) {
    while (b->open.len > 0 || b->clean.len < b->size) {
        spend_work(b, 1);
        Token token = read_token(b);
        switch (token.kind) {
        case TOKEN_USE: use(b, token.symbol); break;
        case TOKEN_RULE:
            spend_memory(b, 96);
            push_body(b, (OpenBody){.of_choice = false});
            break;
        case TOKEN_NUMERAL:
            spend_memory(b, 96);
            use(b, define(b, simple_symbol(NUMERAL, NUMERAL_MARKER, define_numeral(b))));
            break;
        case TOKEN_CHOICE: {
            spend_memory(b, 96);
            uint32_t choice = define(b, simple_symbol(CHOICE, CHOICE_MARKER, define_choice(b)));
            push_body(b, (OpenBody){.of_choice = true, .choice = choice});
            break;
        }
        case TOKEN_CLOSE: close_body(b); break;
        }
    }
}

/* ---- 7. Starting from a shared grammar, from a chain, or from nothing ---- */

/* Bodies never change once they are closed, so they need no copy. */
static void start_from_shared(Block *b) {
    b->base = view_of(b->shared->clean);
    b->state = b->shared->state;
    DETACH_LIST(b->arena, b->state.symbols);
    detach_estimator(b);
    detach_tokens(b);
    detach_choices(b);
    detach_series(b);
}

/* frame 4.7. No other block needs the state, so it is reused without a copy. */
static void start_from_chain(Block *b) {
    extend(b->arena, &b->chain_text, view_of(b->clean));
    b->base = view_of(b->chain_text);
    b->clean = b->unwrapped = b->content = (Bytes){NULL, 0, 0};
    b->work_spent = 0;
    spend_memory(b, 0);
}

static void start_afresh(Block *b) {
    for (int byte = 0; byte < 256; byte++)
        PUSH(b->arena, b->state.symbols, simple_symbol(BYTE, (uint8_t)byte, 0));
    PUSH(b->arena, b->state.symbols, simple_symbol(COPY, COPY_MARKER, 0));
    PUSH(b->arena, b->state.symbols, simple_symbol(RAW_RUN, RAW_RUN_MARKER, 0));
    if (b->mixing) start_mixer(b);
    start_tokens(b);
    start_copies(b);
}

/* ---- 1. The payload ---- */

/* decode_taped (tapes 1) begins and ends as this does, so it is here too. */
void decode_block(Block *b) {
    if (b->shared) start_from_shared(b);
    else if (b->chained) start_from_chain(b);
    else start_afresh(b);
    start_coder(b);
    size_t added = read_added(b);
    b->size = b->block_size - added;
    if (b->syntax == SYNTAX_TAPED) read_taped_grammar(b);
    else read_grammar(b);
    read_noise(b);
    read_wraps(b, added);
    finish_coder(b);
}
