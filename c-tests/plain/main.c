/* plain [-D GRAMMAR] [--patch-from REFERENCE] FILE
 *
 * Writes the content to standard output, and exits with the status. Wrong arguments, and files
 * that cannot be read or written, give 1, which no input does. */
#include <errno.h>
#include <stdbool.h>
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
    [PLAIN_WRONG_REFERENCE] = "wrong reference",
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

/* A path of NULL is no file, and no fault. */
static bool load(const char *path, PlainFile *loaded) {
    if (!path) return true;
    FILE *file = fopen(path, "rb");
    loaded->at = file ? read_to_end(file, &loaded->len) : NULL;
    if (!loaded->at) complain(path, strerror(errno));
    if (file) fclose(file);
    return loaded->at != NULL;
}

static int decode_file(const char *path, PlainFile in, PlainFile grammar, PlainFile reference) {
    uint8_t *out;
    size_t out_len;
    int status = plain_decode(in, grammar, reference, &out, &out_len);
    if (status != PLAIN_OK) complain(path, STATUS_NAMES[status]);
    if (out_len > 0 && (fwrite(out, 1, out_len, stdout) != out_len || fflush(stdout) != 0)) {
        complain("standard output", strerror(errno));
        status = 1;
    }
    free(out);
    return status;
}

int main(int argc, char **argv) {
    const char *grammar_path = NULL, *reference_path = NULL;
    int i = 1;
    for (; i + 1 < argc; i += 2) {
        if (strcmp(argv[i], "-D") == 0) grammar_path = argv[i + 1];
        else if (strcmp(argv[i], "--patch-from") == 0) reference_path = argv[i + 1];
        else break;
    }
    if (i != argc - 1 || argv[i][0] == '-') {
        fputs("usage: plain [-D GRAMMAR] [--patch-from REFERENCE] FILE\n", stderr);
        return 1;
    }
    PlainFile in = {NULL, 0}, grammar = in, reference = in;
    int status = 1;
    if (load(grammar_path, &grammar) && load(reference_path, &reference) && load(argv[i], &in))
        status = decode_file(argv[i], in, grammar, reference);
    free((void *)in.at);
    free((void *)grammar.at);
    free((void *)reference.at);
    return status;
}
