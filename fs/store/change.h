#pragma once

#include "fs/store/access.h"
#include "fs/store/notes.h"

namespace os360 {

class Entry;

/// One transaction on the volumes that it touches, each of which it holds alone. A volume takes writes only once the
/// change has said which of its objects will change, and nothing in the daemon is altered before the commit.
class Change : public Access {
 public:
  /// What a commit makes known.
  struct Effects {
    struct Move {
      ObjectId from;
      std::shared_ptr<Entry> to;
    };
    std::vector<ObjectId> affected;    ///< What is known of these, or made from them, is out of date.
    std::vector<ObjectId> newContent;  ///< Those of them whose records differ.
    std::vector<ObjectId> removed;
    std::vector<Move> moved;
  };

  Change(Store& store, UserId user);
  ~Change();

  /// Comes before the object's records change. Those who have it open keep what they opened.
  void willChange(const ObjectId& id);
  /// Comes before its label, its time or the place of its records changes.
  void willRewrite(const ObjectId& id);
  /// Lets it write to a further volume of such an object.
  void include(const Volume& volume);
  /// Comes before the catalog's entry for that name changes.
  Catalogs& willRecatalog(const std::string& dsname);
  /// Says which catalog a new entry of that name goes to in this change.
  void chooseCatalog(const std::string& dsname, SearchOrder::Holder holder);
  /// As willRecatalog(), for an index, an alias or a control volume pointer, which only a SYSCTLG has.
  Catalog& willChangeSysctlg(const std::string& name);

  /// Those who are writing the object go on with a file that nobody sees.
  void detachWriters(const Entry& entry);
  /// The same for one name that is gone, and its notes go too.
  void removed(const ObjectId& id);
  /// Its writers go on with another object.
  void sendWriters(const ObjectId& from, std::shared_ptr<Entry> to) { effects_.moved.push_back({from, std::move(to)}); }
  /// Its writers and its notes follow it.
  void moved(const ObjectId& from, std::shared_ptr<Entry> to);
  void editNotes(const ObjectId& id, std::function<void(Notes&)> edit);
  /// A data set on disk keeps its time in its label.
  void setModified(const ObjectId& id, std::time_t when);
  /// Logs a warning if the change is committed.
  void warn(std::string message);
  /// Runs `action`, which must not throw, after the commit and before any volume is let go.
  void onCommit(std::function<void()> action) { actions_.push_back(std::move(action)); }

  void commit();

 private:
  /// The disk of a data set's first volume; null for anything else.
  [[nodiscard]] DiskVolume* diskOf(const ObjectId& id) const;
  /// Moves on the time of a data set, one of whose members or keys changes.
  void advanceTime(const ObjectId& dataSet);
  void writeTime(const ObjectId& dataSet, std::time_t when);

  Transaction transaction_;
  std::map<ObjectId, std::time_t> dataSetTimes_;
  Effects effects_;
  std::set<ObjectId> affected_;  ///< The same as in effects_, for searching.
  bool choseCatalog_ = false;
  std::vector<std::function<void()>> actions_;
};

}  // namespace os360
