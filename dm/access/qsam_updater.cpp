#include "dm/access/qsam_updater.h"

#include "volumes/base/error.h"

namespace os360 {

QsamUpdater::QsamUpdater(Task& task, Dcb dcb) : Bsam(task, std::move(dcb), OpenMode::Update), deblocker_(format()) {
  if (format().recfm.spanned())
    abend("013", Fault::Unsupported, "spanned records cannot be updated in place; copy the data set instead");
}

QsamUpdater::~QsamUpdater() { closeQuietly(); }

std::optional<MutableBytes> QsamUpdater::get() {
  requireOpen();
  haveRecord_ = false;
  while (true) {
    if (const auto record = deblocker_.next()) {
      haveRecord_ = true;
      const MutableBytes area = decb_.block.area;
      return area.subspan(narrow<std::size_t>(record->data() - area.data()), record->size());
    }
    writeBack();
    const auto block = readBlock();
    if (!block) return std::nullopt;
    decb_.block = *block;
    deblocker_.start(block->data());
  }
}

void QsamUpdater::putx() {
  requireOpen();
  if (!haveRecord_) fail(Fault::Invalid, "PUTX needs a record from a GET on {}", dcb().declared().ddname);
  changed_ = true;
}

void QsamUpdater::writeBack() {
  if (!changed_) return;
  rewrite(decb_);
  check(decb_);
  changed_ = false;
}

void QsamUpdater::finish() {
  writeBack();
  Bsam::finish();
}

}  // namespace os360
