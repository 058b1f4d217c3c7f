#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace os360 {

// The text of a Hercules configuration file: its encodings, words, device numbers and symbols.

/// UTF-8 without a byte-order mark; empty if the file is not text.
std::string readConfigText(const std::string& path);

/// A path as it was written and, if that is not UTF-8, as it reads in Latin-1: files brought from Windows are renamed
/// on the way, and the text that names them is not.
std::vector<std::string> spellingsOf(const std::string& path);

/// Words, with quotes removed, up to a comment.
std::vector<std::string> configWordsOf(const std::string& line);

struct DeviceNumber {
  unsigned channelSet = 0;
  unsigned number = 0;
  auto operator<=>(const DeviceNumber&) const = default;
};

/// 0150, 0:0150, 0150-0153, 0150.4, or a list of them with commas.
std::vector<DeviceNumber> deviceNumbers(const std::string& word);

/// The symbols of DEFSYM statements and the environment. As in Hercules, a statement is expanded when it is read, and a
/// device's arguments once more for each of its numbers.
class ConfigSymbols {
 public:
  /// `lacking` is a symbol without a value that went into `value`, or empty.
  void define(const std::string& name, const std::string& value, const std::string& lacking) {
    defined_[name] = value;
    lacking_[name] = lacking;
  }
  void remove(const std::string& name) {
    defined_.erase(name);
    lacking_.erase(name);
  }

  /// Leaves the symbols for the device's number as they are.
  [[nodiscard]] std::string expand(const std::string& text) const { return substitute(text, std::nullopt, nullptr); }
  [[nodiscard]] std::string expandFor(DeviceNumber device, const std::string& text) const {
    return substitute(text, device, nullptr);
  }
  /// A symbol in `text` that has neither a value nor a default, or empty.
  [[nodiscard]] std::string undefinedIn(const std::string& text) const {
    std::string undefined;
    static_cast<void>(substitute(text, DeviceNumber{}, &undefined));
    return undefined;
  }

 private:
  [[nodiscard]] std::optional<std::string> find(const std::string& name, bool anyCase) const;
  /// $(NAME), ${NAME}, ${NAME:=default} and ${NAME=default}.
  std::string substitute(std::string text, std::optional<DeviceNumber> device, std::string* undefined) const;

  std::map<std::string, std::string> defined_;
  std::map<std::string, std::string> lacking_;
};

}  // namespace os360
