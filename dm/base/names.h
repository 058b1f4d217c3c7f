#pragma once

#include <compare>
#include <optional>

#include "volumes/base/bytes.h"

namespace os360 {

// Names from a volume are held as text: code page 037, trailing blanks dropped, and any byte outside A-Z 0-9 $ # @ -
// written %XX. That form is safe in paths, logs and terminals, and stands for exactly one stored name.

inline constexpr std::size_t kDataSetNameLength = 44;
inline constexpr std::size_t kSerialLength = 6;

/// What a name may show as itself beyond A-Z 0-9 $ # @ -. A leading dot or blank never does.
enum class NameKind {
  Simple,   ///< Nothing more.
  DataSet,  ///< Dots.
  Key       ///< a-z _ + = , . and blanks; the only kind that is case-sensitive.
};

std::string decodeName(ByteView stored, NameKind kind);
/// The stored form, padded to `width`; nothing if `text` cannot be a name of that kind and width.
std::optional<Bytes> encodeName(std::string_view text, NameKind kind, std::size_t width);
/// The form in which decodeName() would list what the user typed.
std::optional<std::string> canonicalName(std::string_view text, NameKind kind, std::size_t width);

/// An eight-byte name, of a member or a catalog entry, ordered as the system orders them.
struct Name8 {
  std::array<std::uint8_t, 8> bytes{};

  static Name8 decode(ByteView from, std::size_t offset = 0);
  static std::optional<Name8> parse(std::string_view text);
  /// Throws Fault::Invalid where parse() gives nothing.
  static Name8 of(std::string_view text);
  /// The name that ends a directory or an index block.
  static constexpr Name8 highest() { return {{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}}; }

  [[nodiscard]] std::string text() const { return decodeName(bytes, NameKind::Simple); }
  auto operator<=>(const Name8&) const = default;
};

/// The part of a data set name before its first dot.
inline std::string firstQualifier(const std::string& dsname) { return dsname.substr(0, dsname.find('.')); }

// What JCL accepts, and so what may be created. These take the canonical form.
bool isValidMemberName(std::string_view name);
bool isValidDataSetName(std::string_view name);
/// These throw Fault::Invalid with the rule that is broken.
void requireValidMemberName(std::string_view name);
void requireValidDataSetName(std::string_view name);
void requireValidSerial(std::string_view serial);

}  // namespace os360
