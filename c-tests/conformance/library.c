/* The modes of decoding.h that use libpcfg. */

#include <stdlib.h>

#include "decoding.h"

/* Decodes the span into the outcome's buffer, which holds `capacity` bytes. */
typedef pcfg_status (*decode_function)(pcfg_decoder *, span, outcome *, size_t capacity);

pcfg_status configure_decoder(pcfg_decoder *decoder, job work) {
  if (work.max_output) pcfg_decoder_set(decoder, PCFG_SET_MAX_OUTPUT, work.max_output);
  if (work.max_memory) pcfg_decoder_set(decoder, PCFG_SET_MAX_MEMORY, work.max_memory);
  if (work.max_work) pcfg_decoder_set(decoder, PCFG_SET_MAX_WORK, work.max_work);
  if (work.reference.data)
    return pcfg_decoder_set_reference(decoder, work.reference.data, work.reference.len);
  if (!work.grammar.data) return PCFG_OK;
  pcfg_shared *shared;
  pcfg_status status = pcfg_shared_load(decoder, work.grammar.data, work.grammar.len, &shared);
  if (status == PCFG_OK) status = pcfg_decoder_set_shared(decoder, shared);
  pcfg_shared_free(shared);
  return status;
}

/* Runs the job on a new decoder, with an output buffer of `capacity` bytes. */
static outcome attempt(job work, decode_function run, size_t capacity) {
  pcfg_decoder *decoder = pcfg_decoder_new();
  /* One spare byte lets byte_by_byte() notice output beyond the capacity. */
  outcome result = {.status = PCFG_OUT_OF_MEMORY, .data = malloc(capacity + 1)};
  if (decoder && result.data) result.status = configure_decoder(decoder, work);
  if (result.status == PCFG_OK) result.status = run(decoder, work.input, &result, capacity);
  result.needed = pcfg_decoder_needed(decoder, &result.limit);
  pcfg_decoder_free(decoder);
  return result;
}

/* If the headers state a size, the buffer has exactly that. Otherwise it grows until it suffices. */
static outcome decode(job work, decode_function run) {
  uint64_t capacity;
  bool sized = pcfg_decompressed_size(work.input.data, work.input.len, &capacity) == PCFG_OK;
  if (work.max_output && capacity > work.max_output) {
    capacity = work.max_output;
    sized = false;
  }
  for (;; capacity = 4 * capacity + 65536) {
    outcome result = attempt(work, run, capacity);
    if (sized || result.status != PCFG_OUTPUT_TOO_SMALL) return result;
    free(result.data);
  }
}

static pcfg_status one_call(pcfg_decoder *decoder, span in, outcome *out, size_t capacity) {
  return pcfg_decoder_decompress(decoder, in.data, in.len, out->data, capacity, &out->len);
}

static pcfg_status byte_by_byte(pcfg_decoder *decoder, span in, outcome *out, size_t capacity) {
  pcfg_status status = PCFG_OK;
  bool done = false;
  for (size_t at = 0; status == PCFG_OK && !done;) {
    if (out->len > capacity) return PCFG_OUTPUT_TOO_SMALL;
    size_t used = 0, given = 0;
    uint8_t *to = out->data + out->len;
    status = at < in.len ? pcfg_decoder_write(decoder, in.data + at, 1, &used, to, 1, &given)
                         : pcfg_decoder_finish(decoder, to, 1, &given, &done);
    at += used;
    out->len += given;
  }
  return status;
}

static pcfg_status as_a_range(pcfg_decoder *decoder, span in, outcome *out, size_t capacity) {
  pcfg_status status = pcfg_decoder_open_memory(decoder, in.data, in.len);
  if (status != PCFG_OK) return status;
  /* An index may list a file whose own headers gave no size. */
  if (capacity == 0 && pcfg_decoder_content_size(decoder) > 0) return PCFG_OUTPUT_TOO_SMALL;
  /* The second half first, so that blocks are reached out of order. */
  size_t half = capacity / 2;
  size_t second_len;
  status = pcfg_decoder_read_range(decoder, half, out->data + half, capacity - half, &second_len);
  if (status == PCFG_OK) status = pcfg_decoder_read_range(decoder, 0, out->data, half, &out->len);
  if (status == PCFG_OK) out->len += second_len;
  return status;
}

outcome decode_in_one_call(job work) { return decode(work, one_call); }
outcome decode_byte_by_byte(job work) { return decode(work, byte_by_byte); }
outcome decode_as_a_range(job work) { return decode(work, as_a_range); }
