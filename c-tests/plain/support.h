/* What the pseudo-code assumes: stopping at a fault from anywhere, lists that grow, and the
 * notation of spec/README.md 3.
 *
 * A fault jumps straight back to plain_decode. That leaks nothing, because all memory belongs to
 * an arena, and it leaves the other files as free of error paths as the specification is. */
#ifndef PLAIN_SUPPORT_H
#define PLAIN_SUPPORT_H

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "plain.h"

enum { LF = 10, CR = 13, SP = 32 };

#define POW2(n) ((uint64_t)1 << (n))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

unsigned bit_length(uint64_t x);

/* x >> n as the specification means it; C leaves a negative x to the compiler. */
int64_t shift_down(int64_t x, unsigned n);

/* x in decimal, with zeros before it up to `width` digits, which is 20 at most */
typedef struct {
    char at[21];
    int len;
} Digits;

Digits padded(uint64_t x, unsigned width);

typedef struct {
    jmp_buf jump;
    int status;
} Stop;

void stop_with(Stop *stop, int status);

/* Memory that is freed all at once. */
typedef struct {
    Stop *stop;
    union Allocation *allocations;
} Arena;

/* Gives zeroed items, or stops with PLAIN_OUT_OF_MEMORY. */
void *arena_new(Arena *arena, size_t count, size_t item_size);
void *arena_copy(Arena *arena, const void *items, size_t count, size_t item_size);
void *arena_grow(Arena *arena, void *items, size_t len, size_t *capacity, size_t item_size);
void arena_free(Arena *arena);

#define LIST(Item)            \
    struct {                  \
        Item *at;             \
        size_t len, capacity; \
    }

/* Appends an item, which must not depend on the list. Pointers into the list become invalid. */
#define PUSH(arena, list, item)                                                                \
    ((list).at = arena_grow(arena, (list).at, (list).len, &(list).capacity, sizeof *(list).at), \
     (list).at[(list).len++] = (item))

/* Gives an array, or a list, a copy of its items in `arena`, which it may then change. */
#define DETACH(arena, items, count) ((items) = arena_copy(arena, items, count, sizeof *(items)))
#define DETACH_LIST(arena, list) DETACH(arena, (list).at, (list).capacity = (list).len)

typedef LIST(uint8_t) Bytes;

/* Borrowed bytes. */
typedef struct {
    const uint8_t *at;
    size_t len;
} View;

View view_of(Bytes bytes);
void extend(Arena *arena, Bytes *bytes, View more);

#endif
