/* plain [-D GRAMMAR] FILE
 *
 * Writes the content to standard output, and exits with the status. Wrong arguments, and files
 * that cannot be read or written, give 1, which no input does. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plain.h"

static const char *const STATUS_NAMES[] = {
    [PLAIN_NOT_PCFG] = "not pcfg",
    [PLAIN_UNSUPPORTED] = "unsupported",
    [PLAIN_TRUNCATED] = "truncated",
    [PLAIN_CORRUPT] = "corrupt",
    [PLAIN_WRONG_CHECKSUM] = "wrong checksum",
    [PLAIN_PAST_LIMIT] = "past a limit",
    [PLAIN_OUT_OF_MEMORY] = "out of memory",
    [PLAIN_WRONG_GRAMMAR] = "wrong grammar",
};

static void complain(const char *subject, const char *fault) {
    fprintf(stderr, "plain: %s: %s\n", subject, fault);
}

/* The rest of a stream, from malloc, or NULL */
static uint8_t *read_to_end(FILE *file, size_t *len) {
    uint8_t *bytes = NULL;
    *len = 0;
    for (size_t capacity = 65536; capacity > *len; capacity *= 2) {
        uint8_t *larger = realloc(bytes, capacity);
        if (!larger) break;
        bytes = larger;
        *len += fread(bytes + *len, 1, capacity - *len, file);
        if (ferror(file)) break;
        if (feof(file)) return bytes;
    }
    free(bytes);
    return NULL;
}

static uint8_t *load(const char *path, size_t *len) {
    FILE *file = fopen(path, "rb");
    uint8_t *bytes = file ? read_to_end(file, len) : NULL;
    if (!bytes) complain(path, strerror(errno));
    if (file) fclose(file);
    return bytes;
}

static int decode_file(const char *path, const uint8_t *grammar, size_t grammar_len) {
    size_t in_len, out_len;
    uint8_t *out, *in = load(path, &in_len);
    if (!in) return 1;
    int status = plain_decode(in, in_len, grammar, grammar_len, &out, &out_len);
    if (status != PLAIN_OK) complain(path, STATUS_NAMES[status]);
    if (out_len > 0 && (fwrite(out, 1, out_len, stdout) != out_len || fflush(stdout) != 0)) {
        complain("standard output", strerror(errno));
        status = 1;
    }
    free(out);
    free(in);
    return status;
}

int main(int argc, char **argv) {
    if (argc == 2 && argv[1][0] != '-') return decode_file(argv[1], NULL, 0);
    if (argc != 4 || strcmp(argv[1], "-D") != 0) {
        fputs("usage: plain [-D GRAMMAR] FILE\n", stderr);
        return 1;
    }
    size_t grammar_len;
    uint8_t *grammar = load(argv[2], &grammar_len);
    int status = grammar ? decode_file(argv[3], grammar, grammar_len) : 1;
    free(grammar);
    return status;
}
