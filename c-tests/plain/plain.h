/* A decoder of the pcfg format, written from spec/ alone and meant to be read beside it. */
#ifndef PLAIN_H
#define PLAIN_H

#include <stddef.h>
#include <stdint.h>

/* The statuses of frame 1.2, with the numbers that pcfg.h gives them. */
enum {
    PLAIN_OK = 0,
    PLAIN_NOT_PCFG = 3,
    PLAIN_UNSUPPORTED = 4,
    PLAIN_TRUNCATED = 5,
    PLAIN_CORRUPT = 6,
    PLAIN_WRONG_CHECKSUM = 7,
    PLAIN_PAST_LIMIT = 8,
    PLAIN_OUT_OF_MEMORY = 9,
    PLAIN_WRONG_GRAMMAR = 10,
    PLAIN_WRONG_REFERENCE = 16
};

/* This decoder's only limit (frame 8): it holds all the content in memory. */
#define PLAIN_MAX_OUTPUT ((uint64_t)1 << 31)

typedef struct {
    const uint8_t *at; /* NULL if there is no such file */
    size_t len;
} PlainFile;

/* Decodes the file `in` and returns its status.
 *
 * `grammar` is a shared grammar's file. It is loaded first, so a fault in it is the result
 * whatever `in` holds. `reference` serves the frames that name it.
 *
 * `*out` comes from malloc, and the caller frees it WHATEVER the status: after a fault it holds
 * the blocks before that fault. It is NULL only if the status is PLAIN_OUT_OF_MEMORY. */
int plain_decode(PlainFile in, PlainFile grammar, PlainFile reference, uint8_t **out,
                 size_t *out_len);

#endif
