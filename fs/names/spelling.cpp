#include "fs/names/spelling.h"

#include "fs/names/extensions.h"
#include "fs/names/temporary_names.h"
#include "volumes/base/words.h"

namespace os360 {

Spelling::Spelling(Access& access, const TreeOptions& options, Entry& directory)
    : notes_(access.store().notes), directory_(directory.id()) {
  if (!options.extensions && !options.lower) return;
  const Container::Naming naming = directory.container()->naming(access);
  lower_ = options.lower && naming.kind != Container::Naming::Kind::Keys;
  if (options.extensions && naming.kind == Container::Naming::Kind::Members)
    usual_ = memberSuffix(naming.dsname, naming.text);
}

Spelling::Parts Spelling::split(const std::string& typed) const {
  const std::size_t dot = typed.rfind('.');
  if (usual_.empty() || dot == std::string::npos || dot == 0 || dot + 1 == typed.size()) return {typed};
  const std::string suffix = typed.substr(dot);
  const bool isWord = std::all_of(suffix.begin() + 1, suffix.end(), [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '+' || c == '_' || c == '-';
  });
  if (!isWord || isTemporaryName(typed) || CompanionName::of(typed)) return {typed};
  return {typed.substr(0, dot), suffix};
}

std::string Spelling::suffixOf(const std::string& stored) const {
  if (usual_.empty()) return "";
  const std::string own = notes_.on(directory_.child(stored)).suffix;
  return own.empty() ? usual_ : own;
}

std::string Spelling::suffixForNew(const std::string& typedSuffix) const {
  return typedSuffix.empty() ? usual_ : typedSuffix;
}

std::string Spelling::listed(const std::string& stored, const std::string& suffix) const {
  return (lower_ ? lowerCase(stored) : stored) + suffix;
}

bool Spelling::answersTo(const std::string& stored, const std::string& typedSuffix) const {
  if (typedSuffix.empty() || upperCase(typedSuffix) == upperCase(suffixOf(stored))) return true;
  const ObjectId id = directory_.child(stored);
  const Notes known = notes_.on(id);
  if (upperCase(typedSuffix) == upperCase(usual_)) return known.keepsUsualSuffix;
  if (!known.suffix.empty() || usual_ != kAnyTextSuffix || !isSourceSuffix(typedSuffix)) return false;
  notes_.edit(id, [&typedSuffix](Notes& notes) {
    notes.suffix = typedSuffix;
    notes.keepsUsualSuffix = true;
  });
  return true;
}

}  // namespace os360
