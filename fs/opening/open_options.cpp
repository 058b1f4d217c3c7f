#include "fs/opening/open_options.h"

#include "volumes/base/words.h"

namespace os360 {

bool OpenOptions::take(const std::string& word) {
  const std::size_t equals = word.find('=');
  const std::string name = word.substr(0, equals);
  const auto value = [&] {
    if (equals == std::string::npos || equals + 1 == word.size()) fail(Fault::Invalid, "-o {} needs a value", name);
    return word.substr(equals + 1);
  };
  if (word == "ro" || word == "rw") {
    attach.readOnly = word == "ro";
    attach.writesLive = mustWrite = word == "rw";
  } else if (word == "live") {
    attach.live = true;
  } else if (name == "codepage") {
    store.text.codePage = value();
  } else if (name == "charset") {
    store.text.charset = value();
  } else if (name == "tabs") {
    store.text.tabs = requireNumber("-o tabs, the distance between stops,", value(), 1, 256);
  } else if (word == "extensions") {
    tree.extensions = true;
  } else if (word == "lower") {
    tree.lower = true;
  } else if (word == "unnum") {
    store.text.hidesNumbers = true;
  } else if (name == "inherit") {
    store.inheritWithin = std::chrono::seconds(requireNumber("-o inherit, a number of seconds,", value(), 0, 86400));
  } else if (name == "shadow") {
    attach.shadowFolder = value();
  } else if (name == "sysres") {
    residence = upperCase(value());
  } else if (name == "catalog") {
    if (value() != "vtoc" && value() != "vsam") fail(Fault::Invalid, "-o catalog can only be vtoc or vsam");
    store.catalogs = value() == "vtoc" ? Catalogs::Kinds::SysctlgOnly : Catalogs::Kinds::VsamOnly;
  } else if (name == "volume") {
    store.volume = upperCase(value());
  } else if (word == "bypass_passwords") {
    bypassPasswords = true;
  } else {
    return false;
  }
  return true;
}

}  // namespace os360
