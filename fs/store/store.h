#pragma once

#include "fs/store/change.h"
#include "fs/store/entry.h"
#include "fs/store/guest_follower.h"
#include "fs/store/legacies.h"
#include "fs/store/message_log.h"
#include "fs/store/odd_names.h"
#include "fs/store/stages.h"
#include "fs/store/versions.h"
#include "fs/store/vtoc_index.h"
#include "fs/views/views.h"

namespace os360 {

struct StoreOptions {
  TextOptions text;
  std::string volume;                     ///< For data sets made under catalog/; empty for the first with room.
  std::chrono::seconds inheritWithin{5};  ///< After a removal.
  Catalogs::Kinds catalogs = Catalogs::Kinds::Both;
};

/// The objects on all volumes, with one stage, one cached version in each view and one time for each. It knows
/// neither paths nor inodes. Thread-safe.
class Store {
 public:
  /// Hears at each commit which objects it affected, while their volumes are still held. It must not block.
  /// `reborn` are the data sets among them that may have come, gone or taken another organisation.
  using Listener = std::function<void(const std::vector<ObjectId>& affected, const std::vector<ObjectId>& reborn)>;

  /// `attached` must outlive it.
  Store(System& attached, StoreOptions chosen);
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  ~Store();

  /// Returns once no earlier listener is running.
  void setListener(Listener listener);

  /// Runs `work(Access&)`, and returns what it returns. It is started again if a volume is in use, or the guest of a
  /// live one overtakes it, so it must have no effect until it has read all that it needs. A thread has one Access or
  /// Change at a time.
  template <typename Work>
  auto read(UserId user, const Work& work) {
    return untilUnhindered<Access>(user, work);
  }
  /// The same for `work(Change&)`, which is committed unless it throws.
  template <typename Work>
  auto change(UserId user, const Work& work) {
    return untilUnhindered<Change>(user, [&work](Change& change) {
      if constexpr (std::is_void_v<decltype(work(change))>) {
        work(change);
        change.commit();
      } else {
        auto result = work(change);
        change.commit();
        return result;
      }
    });
  }
  /// The same, but it is always undone. It shows whether the work could be done.
  void rehearse(UserId user, const std::function<void(Change&)>& work);

  /// What the entry holds now. Throws unless the user may read it.
  std::shared_ptr<const Version> versionOf(Access& access, const Entry& entry, const View& view);
  /// The same for one who is going to keep it. That is then safe from the guest of a live disk, unless it is large.
  std::shared_ptr<const Version> versionToKeep(Access& access, const Entry& entry, const View& view);
  /// Gives `take` what the entry holds in one pass, with no size known before. Returns false, doing nothing, if the
  /// work might have to start again halfway.
  static bool stream(Access& access, const Entry& entry, const View& view, const std::function<void(ByteView)>& take);
  /// What `unpack` makes of a container, from memory if that has been done lately.
  std::shared_ptr<Unpacked> unpacked(Access& access, const ObjectId& id,
                                     const std::function<std::shared_ptr<Unpacked>()>& unpack);
  /// For a thread that has no Access.
  std::size_t read(const Version& version, std::uint64_t offset, MutableBytes into);

  /// Makes the saves on the entry's volume, or without one on all, survive a power cut.
  void sync(const Entry& entry);

  /// The operator's reply for a protected data set, as Passwords::unlock().
  Intent unlock(UserId user, const std::string& dsname, std::string_view password);
  void unlock(UserId user, const ClusterDefinition& cluster, std::string_view password);
  [[nodiscard]] bool hasGivenPassword(UserId user) const;

  /// Whether catalog/ has the names in the VTOCs, for want of a SYSCTLG or because it was asked to.
  [[nodiscard]] bool showsVtocNames() const;

  [[nodiscard]] GuestFollower& guests() { return guests_; }

  /// Rises whenever anything on a volume changes.
  [[nodiscard]] std::uint64_t commits() const { return commits_; }

  System& system;
  const StoreOptions options;
  const Views views;
  const std::unique_ptr<Catalogs> catalog;  ///< Null if none is attached.
  const std::time_t openedAt = std::time(nullptr);
  NoteBook notes;
  Legacies legacies{options.inheritWithin};
  OddNames oddNames;
  VtocIndex vtocs;
  Stages stages{*this};
  MessageLog errors;
  MessageLog console;  ///< What the system would tell its operator.

 private:
  friend class Access;
  friend class Change;
  friend class GuestFollower;

  static constexpr unsigned kTriesThatWaitForQuiet = 8;

  template <typename Scope, typename Work>
  auto untilUnhindered(UserId user, const Work& work) {
    GuestFollower::Tries tries;
    for (VolumeLocks::Volumes needed;;) {
      try {
        Scope scope(*this, user);
        scope.isImpatient_ = tries.count >= kTriesThatWaitForQuiet;
        scope.holdAll(needed);
        return work(scope);
      } catch (VolumeInUse& inUse) {
        needed = std::move(inUse.needed);
      } catch (const OvertakenByGuest& overtaken) {
        guests_.prepareRetry(overtaken, tries);
      }
    }
  }
  void publish(const Change::Effects& effects, const std::vector<std::function<void()>>& actions);
  void tellListener(const std::vector<ObjectId>& affected, const std::vector<ObjectId>& reborn = {});
  /// Lets the watcher of the images deal with one, unless it is in use.
  void lendImage(const Medium& medium, const std::function<bool()>& noticeOutsideChange);

  std::atomic<std::uint64_t> commits_ = 0;
  VolumeLocks locks_;
  Versions versions_;
  mutable Mutex usersMutex_;
  std::set<UserId> usersWithPasswords_ OS360_GUARDED_BY(usersMutex_);
  Mutex listenerMutex_;
  Listener listener_ OS360_GUARDED_BY(listenerMutex_);
  GuestFollower guests_{*this};  // Last, since other threads call it from then on.
};

}  // namespace os360
