#pragma once

#include "fs/posix/resolver.h"

namespace os360 {

/// A directory that is being listed, a page at a time. One thread at a time may use it.
class Listing {
 public:
  /// Throws unless the caller may read the directory.
  Listing(Resolver& resolver, const Caller& caller, InodeId directory);

  /// Passes on the entries from number `index`, until `take` returns false.
  void read(std::uint64_t index, const std::function<bool(const Tree::Listed&)>& take);

 private:
  void rewind();
  /// Returns false at the end.
  bool turnPage();

  Resolver& resolver_;
  UserId user_;
  InodeId directory_;
  std::vector<Tree::Listed> page_;
  std::uint64_t pageStart_ = 0;
  std::string lastStored_;
  std::set<std::string> unlisted_;  ///< Stored names that are hidden, or have been listed already.
};

}  // namespace os360
