#include "support/support.h"

namespace os360::test {

TEST_CASE("narrow keeps a number that fits and refuses one that does not") {
  CHECK(narrow<std::uint8_t>(255) == 255);
  CHECK(narrow<std::int8_t>(-128) == -128);
  CHECK(narrow<std::int64_t>(std::uint32_t{0xFFFFFFFF}) == 0xFFFFFFFF);
  CHECK(errorOf([] { narrow<std::uint8_t>(256); }).fault() == Fault::Corrupt);
  CHECK(errorOf([] { narrow<std::int32_t>(std::uint32_t{0x80000000}); }).fault() == Fault::Corrupt);
  CHECK(std::string(errorOf([] { narrow<std::uint64_t>(-1); }).what()) ==
        "the number -1 does not fit its 8-byte field");
}

TEST_CASE("lowBits drops what does not fit") {
  CHECK(lowBits<std::uint8_t>(0x1234) == 0x34);
  CHECK(lowBits<std::uint16_t>(-1) == 0xFFFF);
}

}  // namespace os360::test
