#include "fs/tree/node.h"

#include "volumes/base/error.h"

namespace os360 {

void Node::setModified(std::time_t when, UserId /*user*/) {
  if (!subject().empty()) site_.modified[subject()] = when;
}

void Node::setXattr(const std::string& name, const std::string& /*value*/, UserId /*user*/) {
  fail(Fault::Unsupported, "user.{} cannot be set here", name);
}

RecordOpener FileNode::records(UserId /*user*/) const { fail(Fault::Unsupported, "it is not made of records"); }

Origin FileNode::origin(UserId user) const {
  const auto source = records(user)();
  Origin origin{source->format()};
  if (effectiveView(view(), origin.format) == View::Binary && !origin.format.recfm.fixed()) {
    forEachRecord(*source, [&](ByteView record) { origin.lengths.push_back(narrow<std::uint32_t>(record.size())); });
  }
  return origin;
}

void DirectoryNode::refuse(std::string_view what) const {
  if (volume() != nullptr) volume()->requireWritable();
  const char* remedy = dataSet() ? "a data set holds only members or records"
                       : volume() != nullptr || placeOf("A")
                           ? "it holds only data sets"
                           : "data sets go under catalog/ or volumes/SERIAL/, and mkvol makes volumes";
  fail(Fault::NotPermitted, "{} in this directory: {}", what, remedy);
}

DirectoryNode::Target DirectoryNode::target(const std::string& /*name*/, UserId /*user*/) const {
  refuse("no file can be written");
}
void DirectoryNode::store(const std::string& /*name*/, const Save& /*save*/) { refuse("no file can be written"); }
void DirectoryNode::makeDirectory(const std::string& /*name*/, UserId /*user*/) { refuse("no directory can be made"); }
void DirectoryNode::remove(const Child& /*child*/, UserId /*user*/) { refuse("nothing can be removed"); }
void DirectoryNode::rename(const Child& /*child*/, DirectoryNode& /*to*/, const std::string& /*name*/,
                           UserId /*user*/) {
  refuse("nothing can be renamed");
}
void DirectoryNode::link(const Node& /*existing*/, const std::string& /*name*/, UserId /*user*/) {
  refuse("only members have aliases, and none can be made");
}
void DirectoryNode::symlink(const std::string& /*name*/, const std::string& /*target*/, UserId /*user*/) {
  refuse("no symbolic link can be made");
}

}  // namespace os360
