#include "fs/posix/extended_attributes.h"

#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kMostCopiers = 1024;

bool isOneOf(std::initializer_list<std::string_view> names, std::string_view name) {
  return std::ranges::count(names, name) > 0;
}

bool onlyDescribes(std::string_view name) {
  return isOneOf({"dsname", "volser", "space", "extents", "created", "ispf", "alias", "device", "rorg1", "rorg2",
                  "rorg3", "catalog", "vsam", "cisize", "records", "data", "index", "base"},
                 name);
}

/// Whether a copy is as good without it, where it cannot be set.
bool isDispensable(std::string_view name) { return isOneOf({"blksize", "dsorg", "expires", Carried::kEntry}, name); }

[[noreturn]] void refuseQuietly() {
  throw Error(Fault::Unsupported, "it cannot be changed", "", Error::Detail::Routine);
}

}  // namespace

void ExtendedAttributes::noteCopier(const Caller& caller, std::optional<InodeId> to) {
  const Lock lock(mutex_);
  if (copiers_.size() == kMostCopiers) copiers_.erase(copiers_.begin());
  const auto [known, isNew] = copiers_.try_emplace(caller.thread, to);
  if (!isNew && known->second) known->second = to;
}

bool ExtendedAttributes::isCopying(const Caller& caller, InodeId id) const {
  const Lock lock(mutex_);
  const auto found = copiers_.find(caller.thread);
  return found != copiers_.end() && found->second.value_or(id) == id;
}

Attributes ExtendedAttributes::all(const Caller& caller, InodeId id, bool carried) {
  try {
    const Metadata::Subject subject = metadata_.subjectOf(caller, id, Intent::Read);
    if (subject.stage) return carried ? Attributes() : subject.stage->attributes();
    return store_.read(caller.user, [&](Access& access) {
      if (carried) subject.entry->requireReadable(access);
      return carried ? subject.entry->carriedAttributes(access) : subject.entry->attributes(access);
    });
  } catch (const Error& error) {
    // What cannot be read has nothing to carry, and opening it gives the reason.
    const bool gone = error.fault() == Fault::Stale || error.fault() == Fault::NotFound;
    if (gone ? resolver_.inodes.get(id).readers == 0 : !carried) throw;
    return {};
  }
}

std::vector<std::string> ExtendedAttributes::list(const Caller& caller, InodeId id) {
  noteCopier(caller, id);
  std::vector<std::string> names;
  for (const bool carried : {false, true}) {
    for (const auto& [name, value] : all(caller, id, carried)) names.push_back(name);
  }
  return names;
}

std::optional<std::string> ExtendedAttributes::get(const Caller& caller, InodeId id, const std::string& name) {
  for (const bool carried : {false, true}) {
    for (const auto& [each, value] : carried && !Carried::isAttribute(name) ? Attributes() : all(caller, id, carried)) {
      if (each == name) return value;
    }
  }
  return std::nullopt;
}

void ExtendedAttributes::store(const Caller& caller, InodeId id, const std::string& name, const std::string& value) {
  Metadata::Subject subject = metadata_.subjectOf(caller, id, Intent::Write);
  // These belong to the bytes that are on their way, not to those that are saved.
  const auto open = resolver_.inodes.get(id).stage;
  if (open && open->isDirty() && Carried::isAttribute(name)) subject.stage = open;
  if (subject.stage) return subject.stage->setAttribute(caller.user, name, value);
  if (open && open->isDirty()) open->describeSource(name, value);
  try {
    store_.change(caller.user, [&](Change& change) {
      // rsync sets a directory's attributes first, and an expiry date would keep its files out.
      const Container* container = name == "expires" && isCopying(caller, id) ? subject.entry->container() : nullptr;
      if (container == nullptr || value == "none" || !container->list(change, "").empty())
        return setAttributeIfNew(change, *subject.entry, name, value);
      change.warn(
          fmt::format("{} has not taken an expiry date, which would keep out the files being copied into it; "
                      "set user.expires with setfattr once it is filled",
                      subject.entry->id().lastName()));
    });
  } catch (const Error&) {
    // It may suit the format that is yet to be set.
    if (isCopying(caller, id) && isOneOf({"blksize", "lrecl"}, name) &&
        parseNumber(value).value_or(UINT32_MAX) <= kLargestBlock)
      store_.notes.edit(subject.entry->id(), [&](Notes& notes) { notes.given.set(upperCase(name), value); });
    throw;
  }
}

void ExtendedAttributes::set(const Caller& caller, InodeId id, const std::string& name, const std::string& value) {
  const bool copying = isCopying(caller, id);
  if (onlyDescribes(name)) return copying ? void() : refuseQuietly();
  try {
    store(caller, id, name, value);
  } catch (const Error& error) {
    const bool unsuitable = error.fault() == Fault::Unsupported || error.fault() == Fault::NotEmpty;
    const bool tooEarly = error.fault() == Fault::Invalid && isOneOf({"blksize", "lrecl"}, name);
    if (!copying || !(tooEarly || (unsuitable && isDispensable(name)))) throw;
  }
}

void ExtendedAttributes::remove(const Caller& caller, InodeId id) {
  if (!isCopying(caller, id)) refuseQuietly();
}

}  // namespace os360
