/* Any written grammar is refused as faulty, or is accepted. Then any text is refused as outside its
 * language, or round-trips. The input is the grammar, the text, and the text's length in a byte. */

#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  span grammar = {data, size};
  size_t text_len = take_option(&grammar);
  if (text_len >= grammar.len) text_len = 0;
  grammar.len -= text_len;

  pcfg_encoder *encoder = pcfg_encoder_new();
  pcfg_status status = pcfg_encoder_set_grammar(encoder, (const char *)data, grammar.len);
  assert(status == PCFG_OK || status == PCFG_FAULTY_GRAMMAR);
  if (status == PCFG_OK) {
    status = round_trip(encoder, (span){data + grammar.len, text_len}, NO_GRAMMAR);
    /* An ambiguous grammar may exceed the parser's limit on work, which no setting raises. */
    bool is_too_hard = status == PCFG_PAST_LIMIT && pcfg_encoder_needed(encoder, NULL) == 0;
    assert(status == PCFG_OK || status == PCFG_NOT_IN_LANGUAGE || is_too_hard);
  }
  pcfg_encoder_free(encoder);
  return 0;
}
