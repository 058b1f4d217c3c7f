#pragma once

#include "fs/store/change.h"
#include "fs/views/save.h"

namespace os360 {

class Container;
class DataSet;

/// Extended attributes, without their "user.", in the order in which they are listed.
using Attributes = std::vector<std::pair<std::string, std::string>>;

/// Where a data set would go.
struct Place {
  std::string dsname;
  Volume* volume = nullptr;  ///< Null for the first disk with room.
  bool cataloged = false;
  DcbAttributes model;              ///< Of a generation.
  bool mayStayUncataloged = false;  ///< If its VSAM catalog cannot take it. The log then says why.

  /// Whether a data set is refused here unless it can be catalogued.
  [[nodiscard]] bool needsCatalogEntry() const { return cataloged && !mayStayUncataloged; }
};

/// What is known of a save before its bytes come.
struct SaveTarget {
  std::optional<Format> format;  ///< That the bytes must fit; nothing if they will choose one.
  bool text = true;              ///< False if no view translates it.
  CheckRecord checkRecord;       ///< It may be empty.
  /// Whether it can be saved without any bytes. Where that is in doubt, a rehearsal tells.
  enum class Empty { Fits, InDoubt, Never } empty = Empty::Fits;
  bool oneRecord = false;
  bool formatIsOpen = false;          ///< Attributes may yet ask for another than `format`.
  std::optional<std::uint64_t> room;  ///< The bytes that are surely free, where no more space can be had.
};

/// A handle on one object, or on a name that is free for one. It keeps no state but reads the object afresh at each
/// call, so threads may share it. What a kind of object does not override is refused.
class Entry : public std::enable_shared_from_this<Entry> {
 public:
  struct Status {
    std::time_t modified = 0;
    bool writable = false;
    Protection protection = Protection::None;

    /// Whether reading it takes a password.
    [[nodiscard]] bool guarded() const { return protection == Protection::ReadWrite; }
  };
  /// Where something is to be moved.
  struct Destination {
    std::shared_ptr<Entry> vacancy;   ///< The new name.
    std::shared_ptr<Entry> replaced;  ///< What has that name now, if anything does.
  };

  Entry(ObjectId id, Volume* volume) : id_(std::move(id)), volume_(volume) {}
  virtual ~Entry() = default;

  [[nodiscard]] const ObjectId& id() const { return id_; }
  /// The volume that it was found on; null if it is on none.
  [[nodiscard]] Volume* volume() const { return volume_; }
  /// Holds and returns all the volumes that its records lie on.
  virtual VolumeLocks::Volumes holdVolumes(Access& access) const;

  /// The ids of the other names that have the very same records, and so share its stage.
  [[nodiscard]] virtual std::vector<ObjectId> aliases(Access& /*access*/) const { return {}; }

  // What else it is.
  [[nodiscard]] virtual Container* container() { return nullptr; }
  [[nodiscard]] virtual DataSet* dataSet() { return nullptr; }
  /// The name that it stands for, if it is an alias in the catalog.
  [[nodiscard]] virtual std::string linkTarget() const { return ""; }
  /// For a name that a data set could take.
  [[nodiscard]] virtual std::optional<Place> place(Access& /*access*/) const { return std::nullopt; }
  /// Whether its content is made anew for every reader.
  [[nodiscard]] virtual bool isLive() const { return false; }

  [[nodiscard]] virtual bool exists(Access& /*access*/) const { return true; }
  [[nodiscard]] virtual Status status(Access& access) const;
  /// Comes after its records have been read, and throws if a running system may be halfway through writing them.
  virtual void requireSettled(Access& /*access*/) const {}
  /// These two throw Fault::Denied unless the user has given the password that it takes.
  virtual void requireReadable(Access& /*access*/) const {}
  virtual void requireWritePassword(Access& /*access*/) const {}
  [[nodiscard]] virtual Attributes attributes(Access& /*access*/) const { return {}; }
  /// Those that Carried takes. They cost a reading of the object.
  [[nodiscard]] virtual Attributes carriedAttributes(Access& /*access*/) const { return {}; }
  virtual void setAttribute(Change& change, const std::string& name, const std::string& value);
  /// By default the time lasts as long as the mount.
  virtual void setModified(Change& change, std::time_t when);

  /// The opener does not refer to the entry. The volumes must be held whenever it, or what it opens, is used.
  [[nodiscard]] virtual RecordOpener records(Access& access) const;
  [[nodiscard]] virtual DataSetImage wholeDataSet(Access& access) const;
  [[nodiscard]] virtual std::shared_ptr<Content> content(Access& access, const View& view) const;
  /// Gives `take` the same bytes as they are made.
  void stream(Access& access, const View& view, const std::function<void(ByteView)>& take) const;
  /// For a copy within the mount; by default its format and the lengths of its records.
  [[nodiscard]] virtual Origin origin(Access& access, const View& view) const;

  /// Throws unless the user may save it through that view.
  [[nodiscard]] virtual SaveTarget saveTarget(Access& access, const View& view) const;
  /// These two return the object as it then is.
  virtual std::shared_ptr<Entry> save(Change& change, const Save& save);
  /// By default it goes as a file of that view, provided that it reads the same afterwards.
  virtual std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view);
  /// Whether a plain file that is renamed to it is saved in it, or in its heir, instead of taking its place.
  [[nodiscard]] virtual bool absorbsPlainFile(Access& /*access*/) const { return false; }
  /// Comes before it is removed or renamed, so that a new file of its name may inherit from it.
  virtual void leaveLegacy(Change& /*change*/) const {}
  /// For a free name that a data set could take: makes one of `image`, without cataloguing it.
  virtual std::shared_ptr<DataSet> receive(Change& change, const DataSetImage& image);
  /// Whether a move removes it first, since its name in the catalog, or its room, may be needed. On a live disk, a cut
  /// would then lose it.
  [[nodiscard]] bool goesBeforeItsCopy() const { return volume_ == nullptr || volume_->live() == nullptr; }
  /// Removes it with all that it holds.
  virtual void remove(Change& change);

 protected:
  [[noreturn]] void refuse(std::string_view what) const;
  /// The view that makes its bytes where `view` is asked for.
  [[nodiscard]] virtual const View& renderedBy(const View& view) const { return view; }

 private:
  ObjectId id_;
  Volume* volume_;
};

/// Sets an attribute unless it has that value, as it has when cp -a offers all those of its source.
void setAttributeIfNew(Change& change, Entry& entry, const std::string& name, const std::string& value);

/// What carriedAttributes() gives for records of format U, or for a member with its names. Either may be empty.
Attributes carriedBy(const RecordOpener& blocks, const std::optional<MemberImage>& member);

/// An entry that holds others by name: a disk, a tape, a library, a keyed data set, an unload or a catalog level.
class Container {
 public:
  struct Child {
    std::string name;  ///< As listed, which may differ from what was asked for.
    std::shared_ptr<Entry> entry;
    bool lasting = true;  ///< The name leads here until a change affects this entry or that name.
  };
  enum class Holds { Unknown, Records, Entries, Link };
  struct Listed {
    std::string name;
    Holds holds = Holds::Records;
  };
  /// What the names of its entries are.
  struct Naming {
    enum class Kind { Other, Members, Keys } kind = Kind::Other;
    std::string dsname;  ///< Of a library.
    bool text = true;
  };

  virtual ~Container() = default;

  [[nodiscard]] virtual Naming naming(Access& /*access*/) const { return {}; }
  /// Of a library, in order.
  [[nodiscard]] virtual std::vector<DirectoryEntry> directoryEntries(Access& /*access*/) const { return {}; }
  [[nodiscard]] virtual std::optional<Child> find(Access& access, const std::string& name) const = 0;
  /// Some of the entries that follow the one named `after`, or the first ones if that is empty; none at the end.
  /// It does not read their data.
  [[nodiscard]] virtual std::vector<Listed> list(Access& access, const std::string& after) const = 0;
  /// The entry through which something is saved or moved under that name. Its name is empty if it gets one only then.
  /// Throws Fault::Invalid, with the rule, if nothing here can be called so.
  [[nodiscard]] virtual Child vacancy(Access& access, const std::string& name) const;

  /// The same for a file that will bring attributes, which may justify a name that is otherwise refused.
  [[nodiscard]] virtual Child vacancyForCopy(Access& access, const std::string& name) const {
    return vacancy(access, name);
  }
  /// These take a name that is free. The last two return the name as it is listed.
  virtual Child makeContainer(Change& change, const std::string& name);
  virtual std::string addAlias(Change& change, const Entry& existing, const std::string& name);
  virtual std::string addLink(Change& change, const std::string& name, const std::string& target);

 protected:
  /// What it is for, to explain a refusal.
  [[nodiscard]] virtual std::string_view purpose() const { return "a data set holds only members or records"; }
  [[noreturn]] void refuseEntry(std::string_view what) const;
};

}  // namespace os360
