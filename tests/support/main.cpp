#define DOCTEST_CONFIG_IMPLEMENT
#include <cstdio>

#include "support/support.h"

namespace {

constexpr int kSkipped = 77;
bool somethingSkipped = false;

}  // namespace

bool os360::test::haveCorpus() {
  if (realHost().exists(corpusPath("README.md"))) return true;
  std::puts("SKIPPED: a test needs the corpus of real volumes, which is absent");
  somethingSkipped = true;
  return false;
}

int main(int argc, char** argv) {
  const int result = doctest::Context(argc, argv).run();
  return result == 0 && somethingSkipped ? kSkipped : result;
}
