// libpcfg for C++17: handles that free themselves, and failures as exceptions. MIT licence.
//
// Each function keeps the contract of the C function that it calls; see pcfg.h. Bytes go in as
// std::string_view and come out as std::string. A sink is anything callable with a
// std::string_view, which lasts for that call. get() lends the C handle, for all else in pcfg.h.

#ifndef PCFG_HPP
#define PCFG_HPP

#if __cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#error "pcfg.hpp needs C++17 or later; pcfg.h serves earlier versions"
#else

#include <exception>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "pcfg.h"

namespace pcfg {

// Any failure but a refused allocation, which is std::bad_alloc.
class error : public std::runtime_error {
public:
  error(pcfg_status status, const char *detail) : std::runtime_error(detail), status_(status) {}
  pcfg_status status() const noexcept { return status_; }

private:
  pcfg_status status_;
};

// A stretch of damaged input that gave no content.
struct loss {
  uint64_t offset, size;                // in the compressed input
  std::optional<uint64_t> content_size; // if it is known
  error cause;
};

namespace detail {

// What one call of a stream may give.
inline constexpr size_t chunk = 64 << 10;

inline void check(pcfg_status status, const char *detail) {
  if (status == PCFG_OUT_OF_MEMORY) throw std::bad_alloc();
  if (status != PCFG_OK) throw error(status, detail);
}

// What encoders and decoders have in common.
template <class T, auto make, auto destroy, auto last_error> class handle {
public:
  handle() : pointer_(make(), destroy) {
    if (!pointer_) throw std::bad_alloc();
  }
  T *get() const noexcept { return pointer_.get(); }

protected:
  void check(pcfg_status status) const { detail::check(status, last_error(get())); }

  // Goes on while output fills the buffer, so that nothing ready is left behind.
  template <class Step, class Sink> void pump(Step step, std::string_view src, Sink &sink) {
    buffer_.resize(chunk);
    for (size_t used, len = chunk; !src.empty() || len == chunk; src.remove_prefix(used)) {
      pcfg_status status = step(get(), src.data(), src.size(), &used, buffer_.data(), chunk, &len);
      give(status, len, sink);
    }
  }

  template <class Step, class Sink> void drain(Step step, Sink &sink) {
    buffer_.resize(chunk);
    for (bool done = false; !done;) {
      size_t len;
      pcfg_status status = step(get(), buffer_.data(), chunk, &len, &done);
      give(status, len, sink);
    }
  }

private:
  // What came before a failure is right, so the sink gets it first.
  template <class Sink> void give(pcfg_status status, size_t len, Sink &sink) {
    if (len > 0) sink(std::string_view(buffer_.data(), len));
    check(status);
  }

  std::unique_ptr<T, decltype(destroy)> pointer_;
  std::string buffer_;
};

} // namespace detail

// Immutable: copies share one grammar, which serves any number of threads.
class shared_grammar {
public:
  // Loads what bytes() or `pcfg --train` gave.
  explicit shared_grammar(std::string_view file) {
    pcfg_shared *loaded;
    pcfg_status status = pcfg_shared_load(nullptr, file.data(), file.size(), &loaded);
    detail::check(status, pcfg_status_message(status));
    pointer_.reset(loaded, pcfg_shared_free);
  }

  std::string_view bytes() const noexcept {
    size_t len;
    const void *start = pcfg_shared_bytes(get(), &len);
    return {static_cast<const char *>(start), len};
  }
  uint32_t id() const noexcept { return pcfg_shared_id(get()); }
  const pcfg_shared *get() const noexcept { return pointer_.get(); }

private:
  friend class encoder;
  explicit shared_grammar(pcfg_shared *trained) : pointer_(trained, pcfg_shared_free) {}

  std::shared_ptr<pcfg_shared> pointer_;
};

class encoder
    : public detail::handle<pcfg_encoder, pcfg_encoder_new, pcfg_encoder_free, pcfg_encoder_error> {
public:
  void set(pcfg_setting setting, uint64_t value) { check(pcfg_encoder_set(get(), setting, value)); }
  void set_grammar(std::string_view text) {
    check(pcfg_encoder_set_grammar(get(), text.data(), text.size()));
  }
  void set_shared(const shared_grammar &shared) {
    check(pcfg_encoder_set_shared(get(), shared.get()));
  }
  // `reference` is copied. A view of nothing, std::string_view(), sets none.
  void set_reference(std::string_view reference) {
    check(pcfg_encoder_set_reference(get(), reference.data(), reference.size()));
  }
  void reset() { check(pcfg_encoder_reset(get())); }

  // One whole frame. Drops any unfinished one first.
  std::string compress(std::string_view src) {
    std::string frame;
    auto append = [&frame](std::string_view piece) { frame += piece; };
    reset();
    write(src, append);
    finish(append);
    return frame;
  }

  template <class Sink> void write(std::string_view src, Sink &&sink) {
    pump(pcfg_encoder_write, src, sink);
  }
  template <class Sink> void flush(Sink &&sink) { drain(pcfg_encoder_flush, sink); }
  template <class Sink> void finish(Sink &&sink) { drain(pcfg_encoder_finish, sink); }

  // `samples` is any range of things that convert to std::string_view.
  template <class Samples> shared_grammar train(const Samples &samples, size_t max_size = 0) {
    std::string text;
    std::vector<size_t> sizes;
    for (std::string_view sample : samples) {
      text += sample;
      sizes.push_back(sample.size());
    }
    pcfg_shared *trained;
    check(pcfg_shared_train(get(), text.data(), text.size(), sizes.data(), sizes.size(), max_size,
                            &trained));
    return shared_grammar(trained);
  }
};

class decoder
    : public detail::handle<pcfg_decoder, pcfg_decoder_new, pcfg_decoder_free, pcfg_decoder_error> {
public:
  void set(pcfg_setting setting, uint64_t value) { check(pcfg_decoder_set(get(), setting, value)); }
  void set_shared(const shared_grammar &shared) {
    check(pcfg_decoder_set_shared(get(), shared.get()));
  }
  void set_reference(std::string_view reference) {
    check(pcfg_decoder_set_reference(get(), reference.data(), reference.size()));
  }
  void reset() { check(pcfg_decoder_reset(get())); }

  // Whole frames. Resets the decoder first. The result grows with what is decoded, not with what
  // is claimed; for untrusted input, set PCFG_SET_MAX_OUTPUT all the same.
  std::string decompress(std::string_view src) {
    std::string content;
    auto append = [&content](std::string_view piece) { content += piece; };
    reset();
    write(src, append);
    finish(append);
    return content;
  }

  template <class Sink> void write(std::string_view src, Sink &&sink) {
    pump(pcfg_decoder_write, src, sink);
  }
  template <class Sink> void finish(Sink &&sink) { drain(pcfg_decoder_finish, sink); }

  // Gives `sink` all that can be proved right of damaged `frames`, and `on_loss` a pcfg::loss for
  // each stretch between. What either throws ends the recovery, and comes out of this call.
  template <class Sink, class OnLoss>
  void recover(std::string_view frames, Sink &&sink, OnLoss &&on_loss) {
    struct state {
      Sink &sink;
      OnLoss &on_loss;
      std::exception_ptr thrown;
    } own{sink, on_loss, nullptr};
    auto take = [](void *context, pcfg_status cause, const void *content, uint64_t len,
                   uint64_t offset, uint64_t size) noexcept {
      state &it = *static_cast<state *>(context);
      const char *bytes = static_cast<const char *>(content);
      try {
        if (cause == PCFG_OK) {
          it.sink(std::string_view(bytes, static_cast<size_t>(len)));
        } else {
          auto known = len == UINT64_MAX ? std::nullopt : std::optional<uint64_t>(len);
          it.on_loss(loss{offset, size, known, error(cause, bytes)});
        }
      } catch (...) {
        it.thrown = std::current_exception();
      }
      return it.thrown ? 1 : 0;
    };
    check(pcfg_decoder_recover_memory(get(), frames.data(), frames.size(), take, &own));
    if (own.thrown) std::rethrow_exception(own.thrown);
  }

  // `frames` is not copied: it must stay as it is while ranges are read.
  void open(std::string_view frames) {
    check(pcfg_decoder_open_memory(get(), frames.data(), frames.size()));
  }
  void open(pcfg_read_fn read, void *context, uint64_t size) {
    check(pcfg_decoder_open(get(), read, context, size));
  }
  // Throws what is wrong after the listed blocks of a source opened under PCFG_SET_PARTIAL.
  void check_source() { check(pcfg_decoder_source_status(get())); }
  uint64_t content_size() const noexcept { return pcfg_decoder_content_size(get()); }

  // Shorter than `length` only where the content ends, and not by a fault.
  std::string read_range(uint64_t offset, size_t length) {
    uint64_t rest = offset < content_size() ? content_size() - offset : 0;
    size_t wanted = length;
    std::string range(rest < length ? static_cast<size_t>(rest) : length, '\0');
    check(pcfg_decoder_read_range(get(), offset, range.data(), range.size(), &length));
    if (range.size() < wanted) check_source();
    return range;
  }
};

// A matching line, without its line feed. The text lasts for the call that is given it.
struct line {
  std::string_view text;
  uint64_t offset, number;
};

// `each` is anything callable with a line, and returns whether it wants more.
class search
    : public detail::handle<pcfg_search, pcfg_search_new, pcfg_search_free, pcfg_search_error> {
public:
  explicit search(const std::vector<std::string_view> &strings, pcfg_search_flags flags = 0,
                  const decoder *settings = nullptr) {
    std::string text;
    for (std::string_view string : strings) {
      if (string.find('\n') != string.npos) throw error(PCFG_BAD_ARGUMENT, "a string has two lines");
      (text += string) += '\n';
    }
    const pcfg_decoder *given = settings ? settings->get() : nullptr;
    check(pcfg_search_set(get(), text.data(), text.size(), flags, given));
  }
  void reset() { check(pcfg_search_reset(get())); }
  uint64_t count() const noexcept { return pcfg_search_count(get()); }

  // Whole frames. Resets the search first, and returns count().
  template <class Each> uint64_t run(std::string_view src, Each &&each) {
    reset();
    if (write(src, each)) finish(each);
    return count();
  }
  uint64_t run(std::string_view src) {
    return run(src, [](const line &) { return true; });
  }

  // These return false once `each` has.
  template <class Each> bool write(std::string_view src, Each &&each) {
    do {
      size_t used;
      check(pcfg_search_write(get(), src.data(), src.size(), &used));
      src.remove_prefix(used);
      if (!give_lines(each)) return false;
    } while (!src.empty());
    return true;
  }
  template <class Each> bool finish(Each &&each) {
    check(pcfg_search_finish(get()));
    return give_lines(each);
  }

private:
  template <class Each> bool give_lines(Each &each) {
    for (;;) {
      const char *text;
      size_t len;
      uint64_t offset, number;
      check(pcfg_search_next(get(), &text, &len, &offset, &number));
      if (!text) return true;
      if (!each(line{{text, len}, offset, number})) return false;
    }
  }
};

inline std::string compress(std::string_view src, int level = 0) {
  encoder once;
  once.set(PCFG_SET_LEVEL, static_cast<uint64_t>(level));
  return once.compress(src);
}

inline std::string decompress(std::string_view src) { return decoder().decompress(src); }

} // namespace pcfg

#endif // C++17
#endif
