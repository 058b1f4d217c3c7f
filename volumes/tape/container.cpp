#include "volumes/tape/container.h"

#include "volumes/tape/aws_container.h"
#include "volumes/tape/simh_container.h"

namespace os360 {

std::unique_ptr<TapeContainer> recogniseContainer(const File& file) {
  if (AwsContainer::recognises(file)) return std::make_unique<AwsContainer>(file);
  if (SimhContainer::recognises(file)) return std::make_unique<SimhContainer>();
  return nullptr;
}

}  // namespace os360
