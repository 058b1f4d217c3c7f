#pragma once

#include "fs/store/store.h"

namespace os360 {

struct TreeOptions {
  bool extensions = false;
  bool lower = false;
};

/// How the stored names of one directory are listed and typed, under -o lower and -o extensions.
///
/// A library has no room for suffixes, so the mount remembers the one that each member was created with. A member does
/// not answer to any other, or writing PAY.out would replace PAY.cbl.
class Spelling {
 public:
  struct Parts {
    std::string stem;
    std::string suffix;  ///< With its dot, or empty.
  };

  /// `directory` is a container.
  Spelling(Access& access, const TreeOptions& options, Entry& directory);

  [[nodiscard]] Parts split(const std::string& typed) const;
  /// The suffix that an entry is listed with.
  [[nodiscard]] std::string suffixOf(const std::string& stored) const;
  /// The one that a new entry gets.
  [[nodiscard]] std::string suffixForNew(const std::string& typedSuffix) const;
  [[nodiscard]] std::string listed(const std::string& stored, const std::string& suffix) const;
  /// Whether an entry that exists is meant by a name with that suffix. Where nothing tells what a member is written in,
  /// it takes the first suffix of a language that it is asked for by, so that a repository finds its files again.
  [[nodiscard]] bool answersTo(const std::string& stored, const std::string& typedSuffix) const;

 private:
  NoteBook& notes_;
  ObjectId directory_;
  bool lower_ = false;
  std::string usual_;  ///< Empty where names have no suffix.
};

}  // namespace os360
