#include "support.h"

#include <stdlib.h>
#include <string.h>

unsigned bit_length(uint64_t x) {
    unsigned n = 0;
    for (; x > 0; x >>= 1) n++;
    return n;
}

int64_t shift_down(int64_t x, unsigned n) {
    return x >= 0 ? x >> n : -1 - ((-1 - x) >> n);
}

Digits padded(uint64_t x, unsigned width) {
    Digits s = {.len = 0};
    for (uint64_t rest = x; rest > 0 || s.len < (int)width; rest /= 10) s.len++;
    for (int i = s.len; i-- > 0; x /= 10) s.at[i] = (char)('0' + x % 10);
    return s;
}

void stop_with(Stop *stop, int status) {
    stop->status = status;
    longjmp(stop->jump, 1);
}

/* Stands before each allocation, and aligns what follows. */
union Allocation {
    union Allocation *next;
    uint64_t alignment;
};

void *arena_new(Arena *arena, size_t count, size_t item_size) {
    union Allocation *header = NULL;
    if (count <= (SIZE_MAX / 2 - sizeof *header) / item_size)
        header = calloc(1, sizeof *header + count * item_size);
    if (!header) {
        stop_with(arena->stop, PLAIN_OUT_OF_MEMORY);
        return NULL;
    }
    header->next = arena->allocations;
    arena->allocations = header;
    return header + 1;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t item_size) {
    void *copy = arena_new(arena, count, item_size);
    return count > 0 ? memcpy(copy, items, count * item_size) : copy;
}

/* The outgrown items stay in the arena. Together they are fewer than the new capacity. */
void *arena_grow(Arena *arena, void *items, size_t len, size_t *capacity, size_t item_size) {
    if (len < *capacity) return items;
    *capacity = 2 * len + 8;
    void *larger = arena_new(arena, *capacity, item_size);
    return len > 0 ? memcpy(larger, items, len * item_size) : larger;
}

void arena_free(Arena *arena) {
    while (arena->allocations) {
        union Allocation *next = arena->allocations->next;
        free(arena->allocations);
        arena->allocations = next;
    }
}

View view_of(Bytes bytes) {
    return (View){bytes.at, bytes.len};
}

void extend(Arena *arena, Bytes *bytes, View more) {
    for (size_t i = 0; i < more.len; i++) PUSH(arena, *bytes, more.at[i]);
}
