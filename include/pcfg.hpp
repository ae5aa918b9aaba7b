// libpcfg for C++17: handles that free themselves, and failures as exceptions. MIT licence.
//
// Each function keeps the contract of the C function that it calls; see pcfg.h. Bytes go in as
// std::string_view and come out as std::string. A sink is anything callable with a
// std::string_view, which is valid during that call. get() gives the C handle, for the rest of
// pcfg.h.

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

// Any failure except a lack of memory, which is thrown as std::bad_alloc.
class error : public std::runtime_error {
public:
  error(pcfg_status status, const char *detail) : std::runtime_error(detail), status_(status) {}
  pcfg_status status() const noexcept { return status_; }

private:
  pcfg_status status_;
};

// A range of damaged input whose content could not be recovered.
struct loss {
  uint64_t offset, size;                // of the range, in the compressed input
  std::optional<uint64_t> content_size; // of the lost content, if it is known
  error cause;
};

namespace detail {

// The size of a stream's output buffer, and so the most that a sink gets at once.
inline constexpr size_t chunk = 64 << 10;

// Throws the exception that `status` stands for, if any.
inline void check(pcfg_status status, const char *detail) {
  if (status == PCFG_OUT_OF_MEMORY) throw std::bad_alloc();
  if (status != PCFG_OK) throw error(status, detail);
}

// The base of encoder, decoder and search: owns a C handle of type T, given the C functions that
// make it, free it and report its last error.
template <class T, auto make, auto destroy, auto last_error> class handle {
public:
  handle() : pointer_(make(), destroy) {
    if (!pointer_) throw std::bad_alloc();
  }
  T *get() const noexcept { return pointer_.get(); }

protected:
  void check(pcfg_status status) const { detail::check(status, last_error(get())); }

  // Passes all of `src` to `write`, which is pcfg_encoder_write or pcfg_decoder_write. A full
  // buffer may have more output behind it, so the loop goes on until a call leaves space.
  template <class Write, class Sink> void pump(Write write, std::string_view src, Sink &sink) {
    buffer_.resize(chunk);
    for (size_t used, len = chunk; !src.empty() || len == chunk; src.remove_prefix(used)) {
      pcfg_status status = write(get(), src.data(), src.size(), &used, buffer_.data(), chunk, &len);
      give(status, len, sink);
    }
  }

  // Calls `end`, a function that flushes or finishes a stream, until it is done.
  template <class End, class Sink> void drain(End end, Sink &sink) {
    buffer_.resize(chunk);
    for (bool done = false; !done;) {
      size_t len;
      pcfg_status status = end(get(), buffer_.data(), chunk, &len, &done);
      give(status, len, sink);
    }
  }

private:
  // Output from a failing call is still correct, so the sink gets it before the exception.
  template <class Sink> void give(pcfg_status status, size_t len, Sink &sink) {
    if (len > 0) sink(std::string_view(buffer_.data(), len));
    check(status);
  }

  std::unique_ptr<T, decltype(destroy)> pointer_;
  std::string buffer_;
};

} // namespace detail

// A grammar for many small texts. It is immutable: copies share one grammar, which serves any
// number of threads.
class shared_grammar {
public:
  // Loads a grammar's file, as written by bytes() or `pcfg --train`.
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

// Compresses, in one call or as a stream. See pcfg_encoder.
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
  // `reference` is copied. A null view, std::string_view(), removes it.
  void set_reference(std::string_view reference) {
    check(pcfg_encoder_set_reference(get(), reference.data(), reference.size()));
  }
  void reset() { check(pcfg_encoder_reset(get())); }

  // Compresses `src` to one whole frame. Drops any unfinished frame first.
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

// Decompresses in one call or as a stream, reads ranges, and recovers. See pcfg_decoder.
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

  // Resets the decoder, and decompresses whole frames. The result grows as blocks are decoded, not
  // by what headers claim; for untrusted input, set PCFG_SET_MAX_OUTPUT all the same.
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

  // Gives `sink` every block of damaged `frames` that can be verified, and `on_loss` a pcfg::loss
  // for each gap. An exception from either ends the recovery, and is rethrown by this call.
  template <class Sink, class OnLoss>
  void recover(std::string_view frames, Sink &&sink, OnLoss &&on_loss) {
    struct state {
      Sink &sink;
      OnLoss &on_loss;
      std::exception_ptr thrown;
    } callbacks{sink, on_loss, nullptr};
    auto take = [](void *context, pcfg_status cause, const void *content, uint64_t len,
                   uint64_t offset, uint64_t size) noexcept {
      state &self = *static_cast<state *>(context);
      const char *bytes = static_cast<const char *>(content);
      try {
        if (cause == PCFG_OK) {
          self.sink(std::string_view(bytes, static_cast<size_t>(len)));
        } else {
          auto known = len == UINT64_MAX ? std::nullopt : std::optional<uint64_t>(len);
          self.on_loss(loss{offset, size, known, error(cause, bytes)});
        }
      } catch (...) {
        self.thrown = std::current_exception();
      }
      return self.thrown ? 1 : 0;
    };
    check(pcfg_decoder_recover_memory(get(), frames.data(), frames.size(), take, &callbacks));
    if (callbacks.thrown) std::rethrow_exception(callbacks.thrown);
  }

  // `frames` is not copied: it must stay as it is while ranges are read.
  void open(std::string_view frames) {
    check(pcfg_decoder_open_memory(get(), frames.data(), frames.size()));
  }
  void open(pcfg_read_fn read, void *context, uint64_t size) {
    check(pcfg_decoder_open(get(), read, context, size));
  }
  // For a source opened under PCFG_SET_PARTIAL, throws the fault that ended its listing, if any.
  void check_source() { check(pcfg_decoder_source_status(get())); }
  // What the headers claim, and the same once checksums have verified it, which may decode blocks.
  uint64_t content_size() const noexcept { return pcfg_decoder_content_size(get()); }
  uint64_t verified_size() {
    uint64_t size;
    check(pcfg_decoder_verified_size(get(), &size));
    return size;
  }

  // The result is shorter than `length` only where the content ends. A fault is thrown.
  std::string read_range(uint64_t offset, size_t length) {
    uint64_t rest = offset < content_size() ? content_size() - offset : 0;
    // One byte more than is claimed makes the library verify that the content ends there.
    std::string range(rest < length ? static_cast<size_t>(rest) + 1 : length, '\0');
    check(pcfg_decoder_read_range(get(), offset, range.data(), range.size(), &length));
    range.resize(length);
    return range;
  }
};

// A matching line, without its line feed. The text is valid during the call that receives it.
struct line {
  std::string_view text;
  uint64_t offset, number;
};

// Finds the lines of compressed data that contain any of some fixed strings. See pcfg_search.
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

  // Resets the search, runs it over whole frames, and returns count().
  template <class Each> uint64_t run(std::string_view src, Each &&each) {
    reset();
    if (write(src, each)) finish(each);
    return count();
  }
  uint64_t run(std::string_view src) {
    return run(src, [](const line &) { return true; });
  }

  // Searching a stream. Both functions return false as soon as `each` returns false.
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
  // Passes every line that is ready to `each`. Returns false if `each` stopped the search.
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
