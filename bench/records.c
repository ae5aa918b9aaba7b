/* Records a second under a shared grammar, beside zstd with a prepared dictionary.
 *
 *     records FILE
 *
 * Each line of FILE is a record. Both libraries learn from the odd lines, and compress the even
 * ones, each into a frame of its own. Prints, for each library and parted by tabs: its name, the
 * mean size of a frame, and records compressed and decompressed in a second of CPU time. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <pcfg.h>
#include <zdict.h>
#include <zstd.h>

#define DICTIONARY_SIZE 112640 /* the default of `zstd --train` */
#define LEAST_SECONDS 0.3

/* Byte strings, end to end. */
typedef struct {
    char *bytes;
    size_t *sizes;
    size_t len, count, capacity;
} batch;

/* Compresses or decompresses one record, and returns the size of the result. */
typedef size_t coder(void *handle, const void *src, size_t len, void *dst, size_t capacity);

static void require(bool holds, const char *otherwise) {
    if (holds) return;
    fprintf(stderr, "records: %s\n", otherwise);
    exit(EXIT_FAILURE);
}

static void check(pcfg_status status) { require(status == PCFG_OK, pcfg_status_message(status)); }

static size_t check_zstd(size_t result) {
    require(!ZSTD_isError(result), ZSTD_getErrorName(result));
    return result;
}

static batch batch_new(size_t capacity, size_t most_records) {
    batch made = {malloc(capacity + 1), calloc(most_records + 1, sizeof(size_t)), 0, 0, capacity};
    require(made.bytes && made.sizes, "out of memory");
    return made;
}

static void batch_free(batch *done) {
    free(done->bytes);
    free(done->sizes);
}

static void deal_lines(const char *path, batch halves[2]) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "cannot read the file");
    size_t size = (size_t)ftell(file), line_capacity = 0;
    rewind(file);
    halves[0] = batch_new(size, size);
    halves[1] = batch_new(size, size);
    char *line = NULL;
    ssize_t len;
    for (int turn = 0; (len = getline(&line, &line_capacity, file)) > 0; turn = !turn) {
        batch *half = &halves[turn];
        require(half->len + (size_t)len <= size, "the file grew");
        memcpy(half->bytes + half->len, line, (size_t)len);
        half->len += half->sizes[half->count++] = (size_t)len;
    }
    free(line);
    fclose(file);
}

static void code_all(coder *code, void *handle, const batch *from, batch *to) {
    const char *record = from->bytes;
    for (to->len = to->count = 0; to->count < from->count; record += from->sizes[to->count++]) {
        size_t len = from->sizes[to->count], room = to->capacity - to->len;
        to->len += to->sizes[to->count] = code(handle, record, len, to->bytes + to->len, room);
    }
}

static double records_a_second(coder *code, void *handle, const batch *from, batch *to) {
    code_all(code, handle, from, to); /* untimed: tables are built on first use */
    double records = 0, seconds = 0;
    for (clock_t start = clock(); seconds < LEAST_SECONDS; records += (double)from->count) {
        code_all(code, handle, from, to);
        seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    }
    return records / seconds;
}

static void report(const char *name, const batch *records, coder *compress, void *encoder,
                   coder *decompress, void *decoder) {
    batch frames = batch_new(2 * records->len + 128 * records->count, records->count);
    batch back = batch_new(records->len, records->count);
    double written = records_a_second(compress, encoder, records, &frames);
    double read = records_a_second(decompress, decoder, &frames, &back);
    require(back.len == records->len && memcmp(back.bytes, records->bytes, back.len) == 0,
            "the records did not come back");
    printf("%s\t%f\t%f\t%f\n", name, (double)frames.len / (double)frames.count, written, read);
    batch_free(&frames);
    batch_free(&back);
}

static size_t pcfg_pack(void *encoder, const void *src, size_t len, void *dst, size_t capacity) {
    check(pcfg_encoder_compress(encoder, src, len, dst, capacity, &len));
    return len;
}

static size_t pcfg_unpack(void *decoder, const void *src, size_t len, void *dst, size_t capacity) {
    check(pcfg_decoder_decompress(decoder, src, len, dst, capacity, &len));
    return len;
}

static size_t zstd_pack(void *encoder, const void *src, size_t len, void *dst, size_t capacity) {
    return check_zstd(ZSTD_compress2(encoder, dst, capacity, src, len));
}

static size_t zstd_unpack(void *decoder, const void *src, size_t len, void *dst, size_t capacity) {
    return check_zstd(ZSTD_decompressDCtx(decoder, dst, capacity, src, len));
}

static void measure_pcfg(const batch *samples, const batch *records) {
    pcfg_encoder *encoder = pcfg_encoder_new();
    pcfg_decoder *decoder = pcfg_decoder_new();
    pcfg_shared *shared;
    check(pcfg_shared_train(encoder, samples->bytes, samples->len, samples->sizes, samples->count,
                            0, &shared));
    check(pcfg_encoder_set_shared(encoder, shared));
    check(pcfg_decoder_set_shared(decoder, shared));
    report("pcfg -6", records, pcfg_pack, encoder, pcfg_unpack, decoder);
    pcfg_encoder_free(encoder);
    pcfg_decoder_free(decoder);
    pcfg_shared_free(shared);
}

static void measure_zstd(const char *name, int level, const batch *samples, const batch *records) {
    static char dictionary[DICTIONARY_SIZE];
    size_t len = check_zstd(ZDICT_trainFromBuffer(dictionary, sizeof dictionary, samples->bytes,
                                                  samples->sizes, (unsigned)samples->count));
    ZSTD_CDict *for_encoder = ZSTD_createCDict(dictionary, len, level);
    ZSTD_DDict *for_decoder = ZSTD_createDDict(dictionary, len);
    ZSTD_CCtx *encoder = ZSTD_createCCtx();
    ZSTD_DCtx *decoder = ZSTD_createDCtx();
    require(for_encoder && for_decoder && encoder && decoder, "out of memory");
    check_zstd(ZSTD_CCtx_refCDict(encoder, for_encoder));
    check_zstd(ZSTD_DCtx_refDDict(decoder, for_decoder));
    /* As the zstd command does, and as pcfg always does. */
    check_zstd(ZSTD_CCtx_setParameter(encoder, ZSTD_c_checksumFlag, 1));
    report(name, records, zstd_pack, encoder, zstd_unpack, decoder);
    ZSTD_freeCCtx(encoder);
    ZSTD_freeDCtx(decoder);
    ZSTD_freeCDict(for_encoder);
    ZSTD_freeDDict(for_decoder);
}

int main(int argc, char **argv) {
    require(argc == 2, "usage: records FILE");
    batch halves[2];
    deal_lines(argv[1], halves);
    measure_pcfg(&halves[0], &halves[1]);
    measure_zstd("zstd -3", 3, &halves[0], &halves[1]);
    measure_zstd("zstd -19", 19, &halves[0], &halves[1]);
    batch_free(&halves[0]);
    batch_free(&halves[1]);
    return 0;
}
