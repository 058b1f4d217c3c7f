#include "fs/store/object_id.h"

#include <algorithm>

#include "volumes/base/bytes.h"
#include "volumes/base/words.h"

namespace os360 {

ObjectId ObjectId::child(std::string_view name) const {
  ObjectId id = *this;
  id.path_.append(name).push_back('/');
  return id;
}

ObjectId ObjectId::parent() const {
  ObjectId id;
  if (depth() > 1) id.path_ = path_.substr(0, path_.rfind('/', path_.size() - 2) + 1);
  return id;
}

ObjectId ObjectId::movedWith(const ObjectId& from, const ObjectId& to) const {
  ObjectId id = to;
  id.path_ += path_.substr(from.path_.size());
  return id;
}

std::size_t ObjectId::depth() const { return narrow<std::size_t>(std::count(path_.begin(), path_.end(), '/')); }

std::string ObjectId::part(std::size_t index) const { return index < depth() ? split(path_, '/')[index] : ""; }

}  // namespace os360
