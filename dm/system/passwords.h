#pragma once

#include <atomic>

#include "dm/system/volume.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// Whose passwords count: in the mount, the Linux user.
enum class UserId : std::uint32_t {};
enum class Intent { Read, Write };

/// The PASSWORD data set, and the passwords that each user has given. Nothing is encrypted. Thread-safe.
class Passwords {
 public:
  static constexpr const char* kDataSet = "PASSWORD";

  explicit Passwords(System& system) : system_(system) {}

  /// Lets everyone in, for an owner who has lost the passwords.
  void bypass() { bypassed_ = true; }

  /// A label's protection. PASSWORD itself is protected whatever its label says.
  static Protection protectionOf(const DataSetLabel& label) {
    return label.name == kDataSet ? Protection::ReadWrite : label.protection;
  }
  [[nodiscard]] bool allows(UserId user, const std::string& dsname, Protection protection, Intent intent) const;
  /// Throws Fault::Denied, code 913, unless allows().
  void require(UserId user, const std::string& dsname, Protection protection, Intent intent) const;
  void require(UserId user, const DataSetLabel& label, Intent intent) const {
    require(user, label.name, protectionOf(label), intent);
  }

  /// The operator's reply at the console. Returns the most that the password allows; throws Fault::Denied.
  Intent unlock(UserId user, const std::string& dsname, std::string_view password);

  /// The same two for reading a VSAM cluster, whose catalog keeps the passwords that are `accepted`.
  void requireForCluster(UserId user, const std::string& name, std::span<const Bytes> accepted) const;
  void unlockCluster(UserId user, const std::string& name, std::span<const Bytes> accepted, std::string_view password);

  /// Records a password. The first for a name is its control password, and only a user who has given that may add
  /// more. Creates PASSWORD if there is none. The caller flags the data set's labels.
  void add(UserId user, const std::string& dsname, std::string_view password, Intent most);
  /// Removes every password of a name, for a user who has given the control password.
  void removeAll(UserId user, const std::string& dsname);
  /// Moves the passwords of a renamed data set, which the system would otherwise refuse to open.
  /// Throws if `to` has other passwords.
  void rename(const std::string& from, const std::string& to);
  /// The same, but both names have them afterwards.
  void copy(const std::string& from, const std::string& to);
  [[nodiscard]] bool hasAny(const std::string& dsname) const;
  /// The volume that holds PASSWORD, which a transaction that changes passwords must include. If it is null, add()
  /// writes to the residence volume.
  [[nodiscard]] DiskVolume* home() const;

 private:
  [[nodiscard]] std::vector<DiskRecord> records() const;
  [[nodiscard]] std::optional<std::uint8_t> modeGiven(UserId user, const std::string& dsname) const;
  void requireControl(UserId user, const std::string& dsname) const;
  /// Whether `to` has just the passwords of `from`, or else none. Throws if it has others.
  [[nodiscard]] bool hasSame(const std::string& from, const std::string& to) const;
  void copyGiven(const std::string& from, const std::string& to);
  void forgetGiven(const std::string& dsname);
  void append(DiskRecord record);
  void edit(const std::string& dsname, const std::function<void(DiskRecord&)>& change);

  System& system_;
  std::atomic<bool> bypassed_ = false;
  mutable Mutex mutex_;
  std::map<std::pair<UserId, std::string>, std::uint8_t> given_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
