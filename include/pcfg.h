/*
 * libpcfg: lossless compression of data that repeats almost exactly. MIT licence.
 *
 * Generated from src/ffi by `make header`; edit it there.
 *
 * Contents
 *   1. Statuses
 *   2. One call              a whole buffer at once: all that many programs need
 *   3. Settings
 *   4. The encoder           settings, streams, written grammars
 *   5. The decoder           limits, streams
 *   6. Ranges and listing    a part of the content; frames and blocks
 *   7. Shared grammars       one grammar for many small texts
 *   8. References            paying only for what is new since an earlier version
 *   9. Recovery              what is left of damaged data
 *  10. Search                the lines that hold fixed strings
 *  11. The release
 *
 * These rules hold for every function, unless its own text says otherwise.
 *
 * Pointers. A buffer is a pointer and a length; NULL with length 0 is a valid empty one. An
 * output buffer need not be initialised, and nothing is written past its capacity. NULL in any
 * other place, and an input that overlaps the output, give PCFG_BAD_ARGUMENT. No pointer is kept
 * after the call returns.
 *
 * Results. A result, such as `*dst_len`, is stored once, as the call returns, whether it succeeds
 * or fails. So one variable may stand for several results that you do not need; it receives one
 * of their values.
 *
 * Failures. A function that can fail returns a pcfg_status. A handle keeps a message on its last
 * failure. No input makes the library abort, hang, or read or write out of bounds, and no decoded
 * byte is released before its checksum has been verified.
 *
 * Threads. There is no global state, so separate handles may be used at the same time, and a
 * process may fork between calls. An encoder, decoder or search serves one thread at a time; a
 * pcfg_shared serves any number. The library starts threads only when PCFG_SET_THREADS asks for
 * them, and joins them before the call returns. Every function runs on a stack of 64 KiB.
 *
 * Memory. It comes from the system allocator (malloc, and mmap for large tables). There are no
 * allocator hooks. A refused allocation gives PCFG_OUT_OF_MEMORY and leaks nothing; the one
 * exception is the start of a thread, which may abort.
 *
 * Work on one full block of 16 MiB takes about this many MiB, and a smaller input less. The low
 * figure is for data that repeats, such as genomes; the high one for data that hardly does.
 *
 *     level    compressing    decompressing
 *       1       55 to 230       20 to 50
 *       6       70 to 270       20 to 60
 *       9       85 to 270       35 to 90
 *
 * Each further thread takes as much again, and holds twelve blocks besides, or four in a decoder.
 * Longer input fills the window: by default, up to 320 MiB more to compress and 256 MiB more to
 * decompress. PCFG_FIELD_MEMORY gives a firm bound for decoding a given frame.
 *
 * Determinism. The bytes written depend on the release, the input, the settings and the flushes
 * alone: not on threads, the processor, or how a stream was cut into calls.
 *
 * Stability. No name or number here will ever change, and every file written stays readable. A
 * later release may add statuses, so treat an unknown one as a failure.
 */

#ifndef PCFG_H
#define PCFG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/// Marks what the library exports. A program that links the DLL may define PCFG_DLL, which spares
/// each call a jump; CMake's pcfg::pcfg does so.
#if defined(_WIN32) && defined(PCFG_DLL)
#  define PCFG_API __declspec(dllimport)
#elif !defined(_WIN32) && defined(__GNUC__)
#  define PCFG_API __attribute__((visibility("default")))
#else
#  define PCFG_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- 1. Statuses ----------------------------------------------------------------------------- */

/// The outcome of a call: PCFG_OK, or the kind of failure.
typedef int32_t pcfg_status;

/// Success.
#define PCFG_OK 0

/// A pointer or a setting is invalid, or the call came at the wrong time.
#define PCFG_BAD_ARGUMENT 1

/// The result does not fit in the output buffer.
#define PCFG_OUTPUT_TOO_SMALL 2

/// The input, or what follows its last frame, is not of this format.
#define PCFG_NOT_PCFG 3

/// The input uses something that only a later release can read.
#define PCFG_UNSUPPORTED 4

/// The input ends inside a frame, or is empty.
#define PCFG_TRUNCATED 5

/// The input breaks a rule of the format.
#define PCFG_CORRUPT 6

/// What was decoded does not match its checksum.
#define PCFG_WRONG_CHECKSUM 7

/// The work exceeds a limit. pcfg_decoder_needed() and pcfg_encoder_needed() say which.
#define PCFG_PAST_LIMIT 8

/// The system refused an allocation.
#define PCFG_OUT_OF_MEMORY 9

/// The frame needs a shared grammar, and the decoder has none or another.
#define PCFG_WRONG_GRAMMAR 10

/// A bug in the library. Please report it.
#define PCFG_INTERNAL_ERROR 11

/// The text of a written grammar has an error.
#define PCFG_FAULTY_GRAMMAR 12

/// The written grammar does not derive the input.
#define PCFG_NOT_IN_LANGUAGE 13

/// There are too few samples to train on.
#define PCFG_TOO_FEW_SAMPLES 14

/// The read callback failed.
#define PCFG_READ_FAILED 15

/// The frame needs a reference, and the decoder has none or another.
#define PCFG_WRONG_REFERENCE 16

/// A short description of `status`, in static storage. Never NULL, for an unknown status either.
PCFG_API const char *pcfg_status_message(pcfg_status status);

/* ---- 2. One call ----------------------------------------------------------------------------- */

/// A capacity that is enough for pcfg_compress() on any `src_len` bytes, at every level, or 0 if
/// that overflows. An encoder with other settings may need `src_len / 32 + 64` more, and 32 for
/// each flush. Nothing bounds a frame that stores a written grammar.
PCFG_API size_t pcfg_compress_bound(size_t src_len);

/// Compresses `src` into one frame at `dst`, and stores its length in `*dst_len`. Empty input
/// makes a valid frame. `level` is 1 (fastest) to 9 (smallest), or 0 for the default, 6.
///
/// Fails with PCFG_OUTPUT_TOO_SMALL, PCFG_OUT_OF_MEMORY, or PCFG_BAD_ARGUMENT for any other
/// level. Then `*dst_len` is 0 and the content of `dst` is unspecified.
PCFG_API
pcfg_status pcfg_compress(const void *src,
                          size_t src_len,
                          void *dst,
                          size_t dst_capacity,
                          size_t *dst_len,
                          int level);

/// Decompresses every frame of `src` into `dst`, and stores their total length in `*dst_len`.
/// `src` must be one or more whole frames and nothing else. A block that claims more than fits
/// in `dst` is refused before anything is allocated for it.
///
/// Fails with PCFG_OUTPUT_TOO_SMALL; with PCFG_NOT_PCFG, PCFG_UNSUPPORTED, PCFG_TRUNCATED,
/// PCFG_CORRUPT or PCFG_WRONG_CHECKSUM for bad input; with PCFG_OUT_OF_MEMORY; and with
/// PCFG_PAST_LIMIT or PCFG_WRONG_GRAMMAR for a frame that needs a pcfg_decoder with more memory
/// or a shared grammar. Then `*dst_len` is 0 and the content of `dst` is unspecified.
PCFG_API
pcfg_status pcfg_decompress(const void *src,
                            size_t src_len,
                            void *dst,
                            size_t dst_capacity,
                            size_t *dst_len);

/// Stores in `*size` the length that pcfg_decompress() would give for `src`, or 0 on failure.
/// Works on whatever this library writes, streams too. Reads only headers and allocates nothing.
///
/// Fails as pcfg_decompress() does on bad headers. The size is what the input claims: for
/// untrusted input, check it against a limit of your own before allocating that much.
PCFG_API pcfg_status pcfg_decompressed_size(const void *src, size_t src_len, uint64_t *size);

/* ---- 3. Settings ----------------------------------------------------------------------------- */

/// A PCFG_SET_ constant.
typedef int32_t pcfg_setting;

/// A PCFG_METHOD_ constant: a value of PCFG_SET_METHOD.
typedef uint64_t pcfg_method;

/// Encoder setting: 1 (fastest) to 9 (smallest), or 0 for the default, 6.
#define PCFG_SET_LEVEL 1

/// Encoder and decoder setting: how many blocks are worked on at once, up to 256, or 0 for one on
/// each core. The default, 1, starts no thread. Memory grows in proportion. Blocks that copy from
/// the window decode one after another, and ranges use one thread.
#define PCFG_SET_THREADS 2

/// Encoder setting: how the grammar is found, as a PCFG_METHOD_ constant. Decoders need not know.
#define PCFG_SET_METHOD 3

/// Encoder setting: the bytes of input in a block, from 1 KiB to 1 GiB, or 0 for the default:
/// 16 MiB, or 4 MiB in a seekable frame. Larger blocks compress better; smaller ones need less
/// memory and make ranges cheaper.
#define PCFG_SET_BLOCK_SIZE 4

/// Encoder setting: how many bytes of earlier blocks a block may copy from, up to 1 GiB. The
/// default is 128 MiB. With 0 every block stands alone, in a seekable frame too.
#define PCFG_SET_WINDOW 5

/// Encoder setting: 1 writes an index and uses no window, so that a range costs only its own
/// blocks and the frame's first six, or as many as begin within PCFG_SET_WINDOW. The default is 0.
#define PCFG_SET_SEEKABLE 6

/// Decoder setting: refuse a frame that needs more bytes of memory than this, before allocating
/// them. The default, 2 GiB, admits whatever any level writes with its default sizes.
#define PCFG_SET_MAX_MEMORY 7

/// Decoder setting: refuse to give more bytes than this in one pcfg_decoder_decompress() or one
/// stream. The default is UINT64_MAX. It does not apply to ranges, whose length you give.
#define PCFG_SET_MAX_OUTPUT 8

/// Encoder setting: the newest format that may be written: 1, which release 0.1 reads; 2, the
/// default; or 3, in which genomes find their relatives at any distance. A frame of one block that
/// needs nothing new is written in an older format.
#define PCFG_SET_FORMAT 9

/// Decoder setting: stop a block whose decoding work exceeds the bytes that it has produced by more
/// than this many work units. The default admits all that an encoder writes; UINT64_MAX is no limit.
#define PCFG_SET_MAX_WORK 10

/// Decoder setting: 1 lets pcfg_decoder_open() take a source that is cut short or has a bad header.
/// The whole blocks before the fault are listed and can be read, and pcfg_decoder_source_status()
/// reports the fault. The default is 0.
#define PCFG_SET_PARTIAL 11

/// Method, the default: rules, copies, noise and numerals, each where it pays.
#define PCFG_METHOD_AUTO 0

/// Method: plain Re-Pair.
#define PCFG_METHOD_REPAIR 1

/// Method: Re-Pair with major and minor rules, Algorithm 1 of arXiv:2003.08097.
#define PCFG_METHOD_MINOR_RULES 2

/* ---- 4. The encoder -------------------------------------------------------------------------- */

/// An encoder: settings, buffers, and the state of one stream.
///
/// Settings change only between frames. A refused argument leaves the handle as it was; after
/// any other failure in a stream, reset it.
typedef struct pcfg_encoder pcfg_encoder;

/// A new encoder with default settings, or NULL if memory is refused.
PCFG_API pcfg_encoder *pcfg_encoder_new(void);

/// Frees the encoder and drops any unfinished frame. Does nothing on NULL.
PCFG_API void pcfg_encoder_free(pcfg_encoder *encoder);

/// Drops any unfinished frame and the last failure. Keeps settings, grammars and buffers.
PCFG_API pcfg_status pcfg_encoder_reset(pcfg_encoder *encoder);

/// Changes an encoder setting. Fails with PCFG_BAD_ARGUMENT for another setting, for a value out
/// of range, and inside a frame.
PCFG_API pcfg_status pcfg_encoder_set(pcfg_encoder *encoder, pcfg_setting setting, uint64_t value);

/// Derives later input from the grammar written in `text`, instead of finding one. NULL with
/// length 0 undoes that. The notation is NLTK's, over bytes:
///
/// ```text
/// S -> 'ab' S [0.7] | 'z' [0.3]
/// ```
///
/// The frame stores the grammar, so decoders need nothing. Fails with PCFG_FAULTY_GRAMMAR, whose
/// detail has line and column. Compressing then fails with PCFG_NOT_IN_LANGUAGE for an input that
/// the grammar does not derive, and with PCFG_PAST_LIMIT for more than one block or too much work.
PCFG_API
pcfg_status pcfg_encoder_set_grammar(pcfg_encoder *encoder,
                                     const char *text,
                                     size_t text_len);

/// As pcfg_compress(), with the encoder's settings. Drops any unfinished frame first.
PCFG_API
pcfg_status pcfg_encoder_compress(pcfg_encoder *encoder,
                                  const void *src,
                                  size_t src_len,
                                  void *dst,
                                  size_t dst_capacity,
                                  size_t *dst_len);

/// Takes the next bytes of a stream, and gives whatever output is ready. Stops when `src` is used
/// up or `dst` is full; call again with the rest. Buffers of any size will do.
///
/// `*src_used` and `*dst_len` count the bytes read and written, after a failure too. Output comes
/// a block at a time, so most calls give none.
PCFG_API
pcfg_status pcfg_encoder_write(pcfg_encoder *encoder,
                               const void *src,
                               size_t src_len,
                               size_t *src_used,
                               void *dst,
                               size_t dst_capacity,
                               size_t *dst_len);

/// Ends the current block, so that a decoder given all output so far gives all input so far. The
/// frame goes on. Call it until `*done` is true; each call gives `*dst_len` bytes. Every flush
/// costs a block's header. From format 2 on, a small block continues with the models of the block
/// before it, unless the frame is seekable or has no window.
PCFG_API
pcfg_status pcfg_encoder_flush(pcfg_encoder *encoder,
                               void *dst,
                               size_t dst_capacity,
                               size_t *dst_len,
                               bool *done);

/// Ends the frame. Call it until `*done` is true; each call gives `*dst_len` bytes. After that,
/// the encoder is ready for another frame, and one more call would write an empty one.
PCFG_API
pcfg_status pcfg_encoder_finish(pcfg_encoder *encoder,
                                void *dst,
                                size_t dst_capacity,
                                size_t *dst_len,
                                bool *done);

/// A message on the encoder's last failure, or "" if there was none since it was made or reset.
/// Never NULL. The text belongs to the encoder, and the next failure overwrites it.
PCFG_API const char *pcfg_encoder_error(const pcfg_encoder *encoder);

/// As pcfg_decoder_needed(), for an encoder.
PCFG_API uint64_t pcfg_encoder_needed(const pcfg_encoder *encoder, pcfg_setting *setting);

/* ---- 5. The decoder -------------------------------------------------------------------------- */

/// A decoder: limits, buffers, the state of one stream, and at most one source open for ranges.
///
/// Settings change only between frames. A refused argument leaves the handle as it was; any other
/// failure in a stream repeats until the handle is reset.
typedef struct pcfg_decoder pcfg_decoder;

/// A new decoder with default settings, or NULL if memory is refused.
PCFG_API pcfg_decoder *pcfg_decoder_new(void);

/// Frees the decoder. Does nothing on NULL.
PCFG_API void pcfg_decoder_free(pcfg_decoder *decoder);

/// Drops the stream, the open source and the last failure. Keeps settings, the shared grammar and
/// buffers.
PCFG_API pcfg_status pcfg_decoder_reset(pcfg_decoder *decoder);

/// Changes a decoder setting. Fails with PCFG_BAD_ARGUMENT for another setting, for a value out
/// of range, and inside a frame.
PCFG_API pcfg_status pcfg_decoder_set(pcfg_decoder *decoder, pcfg_setting setting, uint64_t value);

/// As pcfg_decompress(), with the decoder's settings. Drops any unfinished stream first.
PCFG_API
pcfg_status pcfg_decoder_decompress(pcfg_decoder *decoder,
                                    const void *src,
                                    size_t src_len,
                                    void *dst,
                                    size_t dst_capacity,
                                    size_t *dst_len);

/// Takes the next bytes of a compressed stream, and gives whatever output is ready. Stops when
/// `src` is used up, `dst` is full, or a frame ends; call again with the rest, and the next frame
/// follows. No byte past a frame's end is taken in the call that ends it. Buffers of any size
/// will do.
///
/// `*src_used` and `*dst_len` count the bytes read and written, after a failure too: the bytes
/// written are correct. If `dst` came back full, more may be ready; a call with no input gives it.
/// Such a call also releases the blocks that a decoder with threads holds back to decode together.
PCFG_API
pcfg_status pcfg_decoder_write(pcfg_decoder *decoder,
                               const void *src,
                               size_t src_len,
                               size_t *src_used,
                               void *dst,
                               size_t dst_capacity,
                               size_t *dst_len);

/// Whether the stream is at the end of a frame: the whole frame has been read, all its content has
/// been output, and nothing of another frame has been read. False on NULL.
PCFG_API bool pcfg_decoder_at_frame_end(const pcfg_decoder *decoder);

/// Says that the input has ended, and gives the rest of the output. Call it until `*done` is
/// true; each call gives `*dst_len` bytes, a failing one too. Fails with PCFG_TRUNCATED unless the
/// input ended with a frame: without this call, a lost tail goes unnoticed. Reset the decoder
/// before another stream, since offsets and PCFG_SET_MAX_OUTPUT count from the last reset.
PCFG_API
pcfg_status pcfg_decoder_finish(pcfg_decoder *decoder,
                                void *dst,
                                size_t dst_capacity,
                                size_t *dst_len,
                                bool *done);

/// A message on the decoder's last failure, or "" if there was none since it was made or reset.
/// It gives the offset of any damage, and the id of a shared grammar that is needed. Never NULL.
/// The text belongs to the decoder, and the next failure overwrites it.
PCFG_API const char *pcfg_decoder_error(const pcfg_decoder *decoder);

/// After PCFG_PAST_LIMIT: stores in `*setting` the setting that refused the work, and returns the
/// least value of that setting that lets the work go on; later input may need more. Both are 0
/// after any other failure, and for a limit that no setting raises. `setting` may be NULL.
PCFG_API uint64_t pcfg_decoder_needed(const pcfg_decoder *decoder, pcfg_setting *setting);

/* ---- 6. Ranges and listing ------------------------------------------------------------------- */

/// Reads exactly `len` compressed bytes, from `offset`, into `dst`, and returns 0. Anything else
/// makes the call that asked fail with PCFG_READ_FAILED. It is called on that call's thread, never
/// for bytes past the stated size. It must not use the decoder, throw or longjmp.
typedef int (*pcfg_read_fn)(void *context, uint64_t offset, void *dst, size_t len);

/// A PCFG_FIELD_ constant.
typedef int32_t pcfg_field;

/// Field of a frame or block: where it begins in the compressed data.
#define PCFG_FIELD_OFFSET 1

/// Field of a frame or block: its compressed size, with its headers.
#define PCFG_FIELD_SIZE 2

/// Field of a frame or block: where its content begins in the content of all frames. Like the next
/// field, it is what the headers claim: see pcfg_decoder_verified_size().
#define PCFG_FIELD_CONTENT_OFFSET 3

/// Field of a frame or block: the size of its content.
#define PCFG_FIELD_CONTENT_SIZE 4

/// Field of a frame: how many blocks it has.
#define PCFG_FIELD_BLOCK_COUNT 5

/// Field of a frame: a bound on the content of each block.
#define PCFG_FIELD_BLOCK_SIZE 6

/// Field of a frame: how far back its blocks may copy from.
#define PCFG_FIELD_WINDOW 7

/// Field of a frame: 1 if it has an index, else 0.
#define PCFG_FIELD_SEEKABLE 8

/// Field of a frame: 1 if it holds a user's own bytes, which decoders pass over, else 0.
#define PCFG_FIELD_SKIPPABLE 9

/// Field of a frame: a PCFG_SET_MAX_MEMORY under which it decodes. No lower limit works, unless a
/// block has a very large grammar, which is charged only for the memory that it actually uses.
#define PCFG_FIELD_MEMORY 10

/// Field of a frame: the pcfg_shared_id() of the grammar that it needs, or UINT64_MAX for none.
#define PCFG_FIELD_SHARED_ID 11

/// Field of a frame, or of a block's payload: the format that it is written in, from 1 to 3.
#define PCFG_FIELD_FORMAT 12

/// Field of a frame: the size of the reference that it needs, or UINT64_MAX for none.
#define PCFG_FIELD_REFERENCE_SIZE 13

/// Field of a frame: the CRC-32 of the reference that it needs, or UINT64_MAX for none.
#define PCFG_FIELD_REFERENCE_CRC 14

/// Field of a block: the total content size of the earlier blocks that must be decoded before it.
#define PCFG_FIELD_EARLIER_SIZE 15

/// Opens `size` bytes of whole frames, which `read` supplies, for ranges and listing. Reads
/// indexes or headers, and decodes nothing. The source takes the decoder's limits on memory and
/// work, its shared grammar and its reference as they are now, and is independent of its stream.
///
/// `read` and `context` are kept until the decoder is reset, freed, or opens another source.
/// Fails as pcfg_decompressed_size() does, or with PCFG_READ_FAILED; then no source is open.
PCFG_API
pcfg_status pcfg_decoder_open(pcfg_decoder *decoder,
                              pcfg_read_fn read,
                              void *context,
                              uint64_t size);

/// As pcfg_decoder_open(), over bytes in memory. They are not copied: they must stay as they are
/// while ranges are read.
PCFG_API
pcfg_status pcfg_decoder_open_memory(pcfg_decoder *decoder,
                                     const void *src,
                                     size_t src_len);

/// Decodes `dst_capacity` bytes of the open source's content, from `offset`, into `dst`.
/// `*dst_len` is less only where the content ends, or on failure: it counts the bytes that are
/// right. Fails as pcfg_decompress() does, or with PCFG_READ_FAILED; other ranges still work.
///
/// In a seekable frame this decodes the blocks of the range and at most the frame's first six; in
/// another it may have to decode all earlier blocks. The last block is cached, so reading on
/// is cheap. No offset is trusted unchecked: earlier frames are first verified, once, as by
/// pcfg_decoder_verified_size(), and so are all frames before the end of the content is reported.
PCFG_API
pcfg_status pcfg_decoder_read_range(pcfg_decoder *decoder,
                                    uint64_t offset,
                                    void *dst,
                                    size_t dst_capacity,
                                    size_t *dst_len);

/// PCFG_OK if the whole of the open source is listed. Under PCFG_SET_PARTIAL it may instead fail
/// with what is wrong after the listed blocks; a range that reaches past them fails likewise.
PCFG_API pcfg_status pcfg_decoder_source_status(pcfg_decoder *decoder);

/// The size of the open source's content over all frames, as their headers claim it; 0 if none is
/// open. Damage can make it wrong. pcfg_decoder_verified_size() gives a size to rely on.
PCFG_API uint64_t pcfg_decoder_content_size(const pcfg_decoder *decoder);

/// Stores in `*size` the size of the open source's content, verified by checksums, or 0 on failure.
/// Some frames have no checksum over their headers, such as those of one block. The first call
/// decodes the last block of each of them. Fails as pcfg_decoder_read_range() does, and with any
/// fault that pcfg_decoder_source_status() reports.
PCFG_API pcfg_status pcfg_decoder_verified_size(pcfg_decoder *decoder, uint64_t *size);

/// How many frames the open source has; 0 if none is open.
PCFG_API size_t pcfg_decoder_frame_count(const pcfg_decoder *decoder);

/// Stores in `*value` a field of a frame of the open source. Frames count from 0. Fails with
/// PCFG_BAD_ARGUMENT if there is no such frame or field.
PCFG_API
pcfg_status pcfg_decoder_frame_field(pcfg_decoder *decoder,
                                     size_t frame,
                                     pcfg_field field,
                                     uint64_t *value);

/// As pcfg_decoder_frame_field(), for a block of that frame. Blocks count from 0 in each frame.
PCFG_API
pcfg_status pcfg_decoder_block_field(pcfg_decoder *decoder,
                                     size_t frame,
                                     size_t block,
                                     pcfg_field field,
                                     uint64_t *value);

/* ---- 7. Shared grammars ---------------------------------------------------------------------- */

/// A grammar that many small texts are compressed under, each paying only for what is new in it.
/// It never changes, so any number of handles and threads may use it at once.
typedef struct pcfg_shared pcfg_shared;

/// Learns a shared grammar and stores it in `*shared`, or NULL on failure. `samples` holds `count`
/// typical texts end to end, and `sizes` their lengths. The grammar's file takes at most
/// `max_size` bytes; 0 chooses a default.
///
/// `encoder` gives the level and keeps the detail of a failure. If it has a written grammar, that
/// is the one shared, and its weights are learnt. Fails with PCFG_TOO_FEW_SAMPLES, or
/// PCFG_NOT_IN_LANGUAGE for a sample that the written grammar does not derive.
PCFG_API
pcfg_status pcfg_shared_train(pcfg_encoder *encoder,
                              const void *samples,
                              size_t samples_len,
                              const size_t *sizes,
                              size_t count,
                              size_t max_size,
                              pcfg_shared **shared);

/// Loads the file of a shared grammar and stores it in `*shared`, or NULL on failure. The file
/// may be untrusted: a bad one fails with the statuses of a bad frame.
///
/// `decoder` gives PCFG_SET_MAX_MEMORY and keeps the detail of a failure; it does not start to
/// use the grammar. It may be NULL, for the default limit.
PCFG_API
pcfg_status pcfg_shared_load(pcfg_decoder *decoder,
                             const void *src,
                             size_t src_len,
                             pcfg_shared **shared);

/// Frees the handle. Encoders and decoders that use the grammar keep it alive for as long as they
/// need it. Does nothing on NULL.
PCFG_API void pcfg_shared_free(pcfg_shared *shared);

/// The grammar's file, to be stored for pcfg_shared_load() or `pcfg -D`. Its length goes to
/// `*len`. The bytes last until pcfg_shared_free(). NULL if either argument is.
PCFG_API const void *pcfg_shared_bytes(const pcfg_shared *shared, size_t *len);

/// The id by which frames name the grammar. It is computed from the grammar's file. 0 on NULL.
PCFG_API uint32_t pcfg_shared_id(const pcfg_shared *shared);

/// Compresses later frames under `shared`, or under none if it is NULL. A call then costs time for
/// its own input, not for the grammar. Input unlike the samples still round-trips. Fails with
/// PCFG_BAD_ARGUMENT inside a frame, and while the encoder has a written grammar.
PCFG_API pcfg_status pcfg_encoder_set_shared(pcfg_encoder *encoder, const pcfg_shared *shared);

/// Offers `shared` to later frames, or none if it is NULL. A frame that needs no grammar decodes
/// either way; one that needs another fails with PCFG_WRONG_GRAMMAR.
PCFG_API pcfg_status pcfg_decoder_set_shared(pcfg_decoder *decoder, const pcfg_shared *shared);

/* ---- 8. References --------------------------------------------------------------------------- */

/// Lets later frames copy from `src`, such as an earlier version of the input, so that they pay
/// only for what is new. The bytes are copied. NULL with length 0 undoes that. A frame names its
/// reference by size and CRC-32, and decoding needs the same bytes.
///
/// Fails with PCFG_BAD_ARGUMENT for more than 1 GiB, inside a frame, and while PCFG_SET_FORMAT is 1.
PCFG_API
pcfg_status pcfg_encoder_set_reference(pcfg_encoder *encoder,
                                       const void *src,
                                       size_t src_len);

/// Offers a copy of `src` to later frames as their reference, or none for NULL with length 0. A
/// frame that needs no reference decodes either way; one that needs another fails with
/// PCFG_WRONG_REFERENCE before it gives a byte. Fails as pcfg_encoder_set_reference() does.
PCFG_API
pcfg_status pcfg_decoder_set_reference(pcfg_decoder *decoder,
                                       const void *src,
                                       size_t src_len);

/* ---- 9. Recovery ----------------------------------------------------------------------------- */

/// Receives the next piece of content or the next loss. Returns 0 to go on, anything else to stop.
///
/// If `cause` is PCFG_OK, `content` has the next `len` bytes, and is valid during this call.
/// Otherwise the `size` compressed bytes from `offset` are lost, and `cause` says why. `content` is
/// then a message, as a C string, and `len` is the size of the lost content, or UINT64_MAX if that
/// is unknown. Writing `len` zeros in its place keeps later content at its true offset.
///
/// It must not use the decoder, throw or longjmp.
typedef int (*pcfg_recovered_fn)(void *context,
                                 pcfg_status cause,
                                 const void *content,
                                 uint64_t len,
                                 uint64_t offset,
                                 uint64_t size);

/// Gives `take`, in order, every block that can be verified in the `size` bytes that `read`
/// supplies, and every loss between them. It goes on after a bad block or header, a cut, or a frame
/// that was appended to an unfinished one. Both callbacks get `context`, and neither is kept.
///
/// It takes the decoder's limits, shared grammar and reference, and leaves its stream and its open
/// source alone. Damage does not fail the call. Only PCFG_READ_FAILED and PCFG_OUT_OF_MEMORY do,
/// and PCFG_PAST_LIMIT for PCFG_SET_MAX_OUTPUT, which counts the known sizes of losses too.
PCFG_API
pcfg_status pcfg_decoder_recover(pcfg_decoder *decoder,
                                 pcfg_read_fn read,
                                 pcfg_recovered_fn take,
                                 void *context,
                                 uint64_t size);

/// As pcfg_decoder_recover(), over bytes in memory.
PCFG_API
pcfg_status pcfg_decoder_recover_memory(pcfg_decoder *decoder,
                                        const void *src,
                                        size_t src_len,
                                        pcfg_recovered_fn take,
                                        void *context);

/* ---- 10. Search ------------------------------------------------------------------------------ */

/// A search for the lines of compressed data that hold any of some fixed strings, as `grep -F`
/// finds them. It gives what decompressing and scanning would, and is faster where a block's
/// grammar shows which lines can match. Nothing is reported from a block before its checksum is
/// verified. Damage is a failure, which repeats until the search is reset.
typedef struct pcfg_search pcfg_search;

/// A sum of PCFG_SEARCH_ constants, or 0.
typedef uint32_t pcfg_search_flags;

/// Receives a matching line, as pcfg_search_next() describes it, and returns 0 for more. Anything
/// else ends the search, which still returns PCFG_OK. It must not use the search, throw or longjmp.
typedef int (*pcfg_line_fn)(void *context,
                            const char *line,
                            size_t len,
                            uint64_t offset,
                            uint64_t number);

/// `A` to `Z` and `a` to `z` match each other.
#define PCFG_SEARCH_IGNORE_CASE 1

/// Count the matching lines without giving them. This is often much faster, and lines may have any
/// length.
#define PCFG_SEARCH_COUNT 2

/// Give 0 for the number of each line, which can be faster.
#define PCFG_SEARCH_NO_NUMBERS 4

/// The strings are DNA with IUPAC codes, and the content is FASTA. They match across line ends, in
/// either case and on both strands; an `N` in a record matches nothing. Each match is given as a
/// line of BED, with tabs between its record, start, end, string, a 0, and `+` or `-`. The line's
/// offset is the match's start, its number is always the record's, and the count is of records. A
/// string that is not DNA, or content that is not FASTA, gives PCFG_BAD_ARGUMENT.
#define PCFG_SEARCH_SEQUENCE 16

/// A new search, which pcfg_search_set() makes ready, or NULL if memory is refused.
PCFG_API pcfg_search *pcfg_search_new(void);

/// Frees the search. Does nothing on NULL.
PCFG_API void pcfg_search_free(pcfg_search *search);

/// Drops any earlier search, and begins one for `strings`. They are laid out as in a file for
/// `grep -F -f`: a line feed ends each, but may be left off the last. An empty string is in every
/// line. They are copied, and take at most 16 MiB.
///
/// The search takes the threads, limits, shared grammar and reference that `settings` has now, or
/// the defaults if that is NULL. A line is held whole, so one that is longer than the memory limit
/// gives PCFG_PAST_LIMIT.
PCFG_API
pcfg_status pcfg_search_set(pcfg_search *search,
                            const char *strings,
                            size_t strings_len,
                            pcfg_search_flags flags,
                            const pcfg_decoder *settings);

/// Drops the input, the count and the last failure. Keeps the strings, settings and buffers.
PCFG_API pcfg_status pcfg_search_reset(pcfg_search *search);

/// Resets the search, and runs it over whole frames. Each matching line goes to `each`, unless
/// that is NULL. Fails as pcfg_decompress() does; the lines before a failure are right.
PCFG_API
pcfg_status pcfg_search_memory(pcfg_search *search,
                               const void *src,
                               size_t src_len,
                               pcfg_line_fn each,
                               void *context);

/// As pcfg_search_memory(), over `size` bytes that `read` supplies in order. Both callbacks get
/// `context`. Can also fail with PCFG_READ_FAILED.
PCFG_API
pcfg_status pcfg_search_source(pcfg_search *search,
                               pcfg_read_fn read,
                               uint64_t size,
                               pcfg_line_fn each,
                               void *context);

/// Takes the next bytes of a compressed stream, and stores in `*src_used` how many. After each
/// call, call pcfg_search_next() until it gives no line, under PCFG_SEARCH_COUNT too: until then
/// the search may take no more input. With several threads, complete blocks may be held back to
/// be searched together; an empty `src` releases them.
PCFG_API
pcfg_status pcfg_search_write(pcfg_search *search,
                              const void *src,
                              size_t src_len,
                              size_t *src_used);

/// Says that the stream has ended. pcfg_search_next() then gives the lines that are left, and
/// fails if the stream is not whole: the search is done only when it has given no line.
PCFG_API pcfg_status pcfg_search_finish(pcfg_search *search);

/// Gives the next matching line of the stream so far, or NULL in `*line` if there is none. The
/// line has no line feed and no NUL at its end, and lasts until the next call on the search.
/// `*offset` is its place in the content of all frames, and `*number` counts from 1; these two
/// pointers may be NULL. Fails as pcfg_decompress() does.
PCFG_API
pcfg_status pcfg_search_next(pcfg_search *search,
                             const char **line,
                             size_t *len,
                             uint64_t *offset,
                             uint64_t *number);

/// How many matching lines were given or counted since the search was set or reset.
PCFG_API uint64_t pcfg_search_count(const pcfg_search *search);

/// As pcfg_decoder_error().
PCFG_API const char *pcfg_search_error(const pcfg_search *search);

/// As pcfg_decoder_needed().
PCFG_API uint64_t pcfg_search_needed(const pcfg_search *search, pcfg_setting *setting);

/* ---- 11. The release ------------------------------------------------------------------------- */

/// The release of the library in use, in the form of PCFG_VERSION_STRING. In static storage.
PCFG_API const char *pcfg_version(void);

/// The release of the library in use, in the form of PCFG_VERSION_NUMBER.
PCFG_API uint32_t pcfg_version_number(void);

/// The release that this header came with.
#define PCFG_VERSION_MAJOR 0
#define PCFG_VERSION_MINOR 2
#define PCFG_VERSION_PATCH 0
#define PCFG_VERSION_STRING "0.2.0"
#define PCFG_VERSION_NUMBER \
  (PCFG_VERSION_MAJOR * 10000 + PCFG_VERSION_MINOR * 100 + PCFG_VERSION_PATCH)

#ifdef __cplusplus
}
#endif

#endif
