// Inserting or removing a byte moves every field behind it, so most mutations here stay within a small window.

#include <algorithm>
#include <cstdint>
#include <random>

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t most, unsigned seed) {
  std::minstd_rand random(seed);
  if (size == 0 || random() % 16 == 0) return LLVMFuzzerMutate(data, size, most);
  // Headers and tables come first.
  const std::size_t at = random() % (random() % 2 == 0 ? size : std::min<std::size_t>(size, 1536));
  const std::size_t length = std::min<std::size_t>(size - at, 1 + random() % 8);
  LLVMFuzzerMutate(data + at, length, length);
  return size;
}
