#pragma once

#include "dm/base/date.h"
#include "dm/base/names.h"

namespace os360 {

/// The place of a record in a VSAM catalog. As a link, 0 means none.
enum class RecordNumber : std::uint32_t {};
inline RecordNumber recordNumberAt(ByteView bytes, std::size_t offset) { return RecordNumber{get24(bytes, offset)}; }
inline void putRecordNumber(MutableBytes bytes, std::size_t offset, RecordNumber number) {
  put24(bytes, offset, static_cast<std::uint32_t>(number));
}
/// For messages.
inline std::uint32_t numeral(RecordNumber number) { return static_cast<std::uint32_t>(number); }

/// One record of a VSAM catalog: a fixed part, and sets of fields with a list of pointers to them.
struct CatalogRecord {
  static constexpr std::size_t kSize = 505;
  static constexpr std::size_t kPointerSize = 5;

  /// Each is its letter in EBCDIC.
  enum class Type : std::uint8_t {
    NonVsam = 0xC1,
    Group = 0xC2,
    Cluster = 0xC3,
    Data = 0xC4,
    Extension = 0xC5,
    Free = 0xC6,
    AlternateIndex = 0xC7,
    Index = 0xC9,
    Control = 0xD3,
    Path = 0xD9,
    UserCatalog = 0xE4,
    Volume = 0xE5,
    VolumeExtension = 0xE6,
    Alias = 0xE7,
    UpgradeSet = 0xE8
  };
  enum class SetType : std::uint8_t { None = 0, Statistics = 1, Association = 2, Volume = 3, Passwords = 4 };
  struct Pointer {
    std::uint32_t place = 0;  ///< An offset in `sets`, or else the number of the record that has the set.
    SetType type = SetType::None;
    std::uint8_t sequence = 0;
    bool elsewhere = false;
    bool deleted = false;

    /// The one that leads most lists. Its place may name an extension that has room.
    static Pointer dummy() { return {.elsewhere = true, .deleted = true}; }
    [[nodiscard]] bool isLocal() const { return !elsewhere && !deleted; }
  };

  Bytes fixed;  ///< From the first byte. Free, control and volume records are kept here whole.
  std::vector<Bytes> fields;
  RecordNumber continuation{};  ///< The extension in which the pointers go on.
  std::vector<Pointer> pointers;
  Bytes sets;

  /// Throws Fault::Corrupt.
  static CatalogRecord decode(ByteView bytes, RecordNumber number);
  [[nodiscard]] Bytes encode() const;
  /// An empty one. All but extensions need a name, and all of those but aliases a date.
  static CatalogRecord create(Type type, RecordNumber number, const std::string& name = "", Date created = {});
  /// What it becomes when it is freed.
  [[nodiscard]] CatalogRecord freed(RecordNumber nextFree) const;

  [[nodiscard]] RecordNumber number() const { return recordNumberAt(fixed, 1); }
  [[nodiscard]] Type type() const { return Type{get8(fixed, 44)}; }
  [[nodiscard]] bool hasName() const;
  [[nodiscard]] std::string name() const;
  void setName(const std::string& name);
  /// Neither is set in a type that has no dates.
  [[nodiscard]] Date created() const { return dateAt(101); }
  [[nodiscard]] Date expires() const { return dateAt(104); }
  /// Of a free record.
  [[nodiscard]] RecordNumber nextFree() const { return recordNumberAt(fixed, 45); }

  /// The bytes that it can still take.
  [[nodiscard]] std::size_t room() const { return kSize - used(); }
  /// The set of a local pointer; throws Fault::Corrupt.
  [[nodiscard]] ByteView setOf(const Pointer& pointer) const;
  /// Puts a pointer in its place in the list, or in that of one with its type and sequence number. With a `set`, the
  /// pointer is made to lead to that.
  void put(Pointer pointer, ByteView set = {});
  /// Takes out the set, if it is here, and marks the pointer as deleted.
  void drop(std::size_t pointerIndex);

 private:
  [[nodiscard]] bool isOpaque() const;
  [[nodiscard]] std::size_t used() const;
  [[nodiscard]] Date dateAt(std::size_t offset) const;
};

/// The key under which a name is stored; throws Fault::Invalid if it cannot be one.
Bytes trueNameKey(const std::string& name);

}  // namespace os360
