// One call, a stream, a range and a failure, in C++.

#include <iostream>
#include <pcfg.hpp>

int main() {
  std::string log;
  for (int i = 0; i < 10000; i++) log += "GET /item/" + std::to_string(i) + " 200\n";

  std::string frame = pcfg::compress(log);
  std::cout << log.size() << " -> " << frame.size() << " bytes\n";
  if (pcfg::decompress(frame) != log) return 1;

  // A stream hands its output to a sink as it becomes ready.
  std::string file;
  auto append = [&file](std::string_view piece) { file += piece; };
  pcfg::encoder encoder;
  encoder.set(PCFG_SET_SEEKABLE, 1);
  encoder.set(PCFG_SET_BLOCK_SIZE, 64 << 10);
  encoder.write(log, append);
  encoder.write("the last line\n", append);
  encoder.finish(append);

  pcfg::decoder decoder;
  decoder.open(file);
  std::cout << decoder.read_range(log.size(), 100);

  try {
    decoder.decompress(frame.substr(0, frame.size() - 1));
  } catch (const pcfg::error &error) {
    std::cout << "status " << error.status() << ": " << error.what() << '\n';
  }
}
