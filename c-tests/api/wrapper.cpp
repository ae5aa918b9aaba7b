// Tests of the C++ wrapper, pcfg.hpp.

#include <pcfg.hpp>

#include <type_traits>

extern "C" {
#include "support.h"
}

static_assert(!std::is_copy_constructible_v<pcfg::encoder>);
static_assert(std::is_nothrow_move_constructible_v<pcfg::decoder>);

static std::string text_of(sample kind, size_t len, uint64_t seed) {
  return {kind(len, seed).data, len};
}

// The error that `work` throws, or one with the status PCFG_OK if it throws none.
template <class Work> static pcfg::error failure_of(Work work) {
  try {
    work();
  } catch (const pcfg::error &error) {
    return error;
  }
  return {PCFG_OK, ""};
}

static void sizes_around_the_buffer_come_back() {
  for (size_t len : {size_t{0}, 64 * KIB - 1, 64 * KIB, 64 * KIB + 1, 200 * KIB}) {
    std::string text = text_of(random_bytes, len, 1), frame = pcfg::compress(text, 1);
    CHECK(pcfg::decompress(frame + frame) == text + text);
  }
}

static void a_flush_reaches_the_other_side_whole() {
  std::string text = text_of(counters, 200 * KIB, 2), received;
  pcfg::encoder encoder;
  pcfg::decoder decoder;
  auto send = [&](std::string_view wire) {
    decoder.write(wire, [&](std::string_view piece) { received += piece; });
  };
  encoder.write(text, send);
  encoder.flush(send);
  CHECK(received == text);
}

static void a_moved_handle_keeps_its_settings() {
  pcfg::decoder first;
  first.set(PCFG_SET_MAX_OUTPUT, 3);
  pcfg::decoder second = std::move(first);
  EXPECT(PCFG_PAST_LIMIT, failure_of([&] { second.decompress(pcfg::compress("four")); }).status());
  CHECK(second.decompress(pcfg::compress("one")) == "one");
}

static void a_failure_carries_its_status_and_detail() {
  pcfg::error fault = failure_of([] { pcfg::encoder().set_grammar("S -> Missing"); });
  EXPECT(PCFG_FAULTY_GRAMMAR, fault.status());
  CHECK(std::string(fault.what()).find("line 1") != std::string::npos);
  EXPECT(PCFG_BAD_ARGUMENT, failure_of([] { pcfg::compress("a", -1); }).status());
  EXPECT(PCFG_TRUNCATED, failure_of([] { pcfg::decompress(""); }).status());
  EXPECT(PCFG_NOT_PCFG, failure_of([] { pcfg::shared_grammar("rubbish"); }).status());
}

static void a_range_ends_with_the_content() {
  std::string frame = pcfg::compress("one, two");
  pcfg::decoder decoder;
  decoder.open(frame);
  CHECK(decoder.read_range(5, SIZE_MAX) == "two" && decoder.read_range(9, 1).empty());
}

static void a_size_that_is_claimed_too_small_hides_no_content() {
  std::string frame = pcfg::compress(std::string(101, 'a'));
  pcfg::decoder decoder;
  decoder.open(frame);
  CHECK(decoder.verified_size() == 101);
  frame[5] ^= 1; // The content size of the only block.
  decoder.open(frame);
  CHECK(decoder.content_size() == 100);
  CHECK(failure_of([&] { decoder.read_range(100, 1); }).status() != PCFG_OK);
  CHECK(failure_of([&] { decoder.verified_size(); }).status() != PCFG_OK);
}

static void a_grammar_outlives_its_owner_in_a_handle() {
  std::vector<std::string> records;
  for (uint64_t seed = 0; seed < 100; seed++) records.push_back(text_of(log_lines, 200, seed));
  pcfg::encoder encoder;
  pcfg::decoder decoder;
  {
    pcfg::shared_grammar trained = encoder.train(records), loaded(trained.bytes());
    CHECK(loaded.id() == trained.id());
    encoder.set_shared(trained);
    decoder.set_shared(loaded);
  }
  std::string frame = encoder.compress(records[0]);
  CHECK(decoder.decompress(frame) == records[0]);
  EXPECT(PCFG_WRONG_GRAMMAR, failure_of([&] { pcfg::decompress(frame); }).status());
}

static void a_search_gives_lines_until_it_is_stopped() {
  std::string frame = pcfg::compress("one\nTwo\nthree\ntwo"), seen;
  pcfg::search search({"two", "thr"}, PCFG_SEARCH_IGNORE_CASE);
  auto note = [&seen](const pcfg::line &line) {
    seen += std::to_string(line.number) + std::to_string(line.offset) + std::string(line.text);
    return line.number < 3;
  };
  CHECK(search.run(frame, note) == 2 && seen == "24Two38three");
  CHECK(search.run(frame) == 3);
  EXPECT(PCFG_TRUNCATED, failure_of([&] { search.run(frame.substr(0, 9)); }).status());
  EXPECT(PCFG_BAD_ARGUMENT, failure_of([] { pcfg::search({"two\nlines"}); }).status());
}

static void a_patch_needs_its_reference() {
  std::string old = text_of(random_bytes, 9 * KIB, 3), text = old + "more";
  pcfg::encoder encoder;
  pcfg::decoder decoder;
  encoder.set_reference(old);
  std::string patch = encoder.compress(text);
  EXPECT(PCFG_WRONG_REFERENCE, failure_of([&] { decoder.decompress(patch); }).status());
  decoder.set_reference(old);
  CHECK(patch.size() < 100 && decoder.decompress(patch) == text);
}

static void a_damaged_file_gives_what_it_can() {
  std::string first = pcfg::compress("one, "), file = first + first + pcfg::compress("three"), saved;
  file[2 * first.size() - 1] ^= 1;
  pcfg::decoder decoder;
  auto append = [&saved](std::string_view piece) { saved += piece; };
  decoder.recover(file, append, [&saved](const pcfg::loss &loss) {
    EXPECT(PCFG_WRONG_CHECKSUM, loss.cause.status());
    saved.append(loss.content_size.value(), '?');
  });
  CHECK(saved == "one, " + std::string(5, '?') + "three");
  auto rethrow = [](const pcfg::loss &loss) { throw loss.cause; };
  EXPECT(PCFG_WRONG_CHECKSUM, failure_of([&] { decoder.recover(file, append, rethrow); }).status());

  decoder.set(PCFG_SET_PARTIAL, 1);
  decoder.open(std::string_view(file).substr(0, first.size() + 6));
  CHECK(decoder.read_range(0, 5) == "one, ");
  EXPECT(PCFG_TRUNCATED, failure_of([&] { decoder.read_range(0, 6); }).status());
}

int main() {
  RUN(a_patch_needs_its_reference);
  RUN(a_damaged_file_gives_what_it_can);
  RUN(a_search_gives_lines_until_it_is_stopped);
  RUN(sizes_around_the_buffer_come_back);
  RUN(a_flush_reaches_the_other_side_whole);
  RUN(a_moved_handle_keeps_its_settings);
  RUN(a_failure_carries_its_status_and_detail);
  RUN(a_range_ends_with_the_content);
  RUN(a_size_that_is_claimed_too_small_hides_no_content);
  RUN(a_grammar_outlives_its_owner_in_a_handle);
  return report();
}
