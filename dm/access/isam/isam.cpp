#include "dm/access/isam/isam.h"

#include "dm/access/isam/insert.h"
#include "dm/access/isam/isam_load.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint32_t kMostChainAccesses = 0xFFFFFF;

void countAccesses(Format2& state, const IsamFormat& format, std::uint32_t accesses) {
  if (format.has(IsamFormat::kStatistics))
    state.chainAccesses = std::min(state.chainAccesses + std::min(accesses, kMostChainAccesses), kMostChainAccesses);
}

}  // namespace

Isam::Isam(Task& task, Dcb dcb, OpenMode mode) : RandomAccess(task, std::move(dcb), mode), shared_(this->dcb()) {
  if (mode == OpenMode::Output) abend("03B", Fault::Invalid, "output to an indexed sequential data set is a load");
  const auto dataSet = shared_.current();
  dataSet->requireFinished();
  format_ = mergeIndexedFormat(openDcb(), *dataSet);
  if (dataSet->state.loaded()) format_ = dataSet->format;
}

Isam::~Isam() { closeQuietly(); }

IsamStatistics Isam::statistics() {
  const ReadLock lock(shared_.contentMutex());
  Format2 state = shared_.current()->state;
  countAccesses(state, format_, chainAccesses_);
  return {state.fullCylinderAreas, state.overflowTracksLeft, state.chainAccesses};
}

Outcome Isam::read(IsamDecb& decb, ByteView key, ReadFor purpose) {
  startRead(decb);
  if (key.size() != format_.keylen)
    fail(Fault::Invalid, "a key of {} bytes was given, and KEYLEN is {}", key.size(), format_.keylen);
  if (purpose == ReadFor::Update) takeControl(decb, shared_.current()->firstVolume(), key);
  const ReadLock lock(shared_.contentMutex());
  const Lookup found = lookUp(*shared_.current(), key);
  chainAccesses_ += found.chainAccesses;
  decb.overflowRecord = found.inChain();
  return found.record ? deliver(decb, *found.record) : conclude(decb, Outcome::NotFound);
}

Outcome Isam::write(IsamDecb& decb, ByteView record) { return conclude(decb, put(record, Write::Existing)); }
Outcome Isam::writeNew(IsamDecb& decb, ByteView record) { return conclude(decb, put(record, Write::New)); }

Outcome Isam::put(ByteView record, Write kind) {
  requireUpdate();
  if (!format_.brokenRule().empty())
    abend("03B", Fault::Invalid, "{} cannot take records: {}", dcb().jfcb().dsname, format_.brokenRule());
  format_.requireStorable(record);
  SharedDataSet::Change change(shared_);
  const auto dataSet = shared_.current();
  Lookup found = lookUp(*dataSet, format_.keyOf(record));
  if (kind == Write::Existing && !found.record) return Outcome::NotFound;
  if (kind == Write::New && found.record && !format_.isDeleted(*found.record)) return Outcome::Duplicate;
  bool done = true;
  if (!dataSet->state.hasRecords()) {
    // An insert never starts a prime track, so the first record is loaded.
    Loader loader(asMerged(*dataSet, dcb(), format_), Loader::Start::Afresh);
    done = loader.put(record);
    loader.finish();
  } else if (found.record && found.record->size() == record.size()) {
    overwrite(*dataSet, found, record);
  } else {
    Format2 state = dataSet->state;
    done = insertRecord(*dataSet, state, std::move(found), record);
    dataSet->store(state);
  }
  change.commit();
  return done ? Outcome::Done : Outcome::NoSpace;
}

Bytes Isam::padded(ByteView key) const {
  if (key.size() > format_.keylen)
    fail(Fault::Invalid, "a key of {} bytes was given, and KEYLEN is {}", key.size(), format_.keylen);
  Bytes full = toBytes(key);
  if (!full.empty()) full.resize(format_.keylen);
  return full;
}

void Isam::setLowerLimitAtLeast(ByteView key) {
  lowerLimit_ = padded(key);
  scanner_.reset();
  current_.reset();
  released_ = false;
}

bool Isam::setLowerLimit(ByteView key) {
  setLowerLimitAtLeast(key);
  const auto first = get();
  const bool found = first && compareKeys(format_.keyOf(*first), key) == 0;
  setLowerLimitAtLeast(key);
  return found;
}

void Isam::setLowerLimit(IsamAddress address) {
  requireOpen();
  const ReadLock lock(shared_.contentMutex());
  const auto dataSet = shared_.current();
  const auto refuse = [&] { fail(Fault::Invalid, "{} holds no record at {}", dataSet->name(), address.text()); };
  if (!dataSet->areas.contains(address)) refuse();
  const std::vector<IsamRecord> records = dataSet->areas.readTrack(address);
  if (records.empty() || records.front().address != address || records.front().key.size() != format_.keylen) refuse();
  const IsamRecord& block = records.front();
  const Lookup found = lookUp(*dataSet, block.key);
  if (!found.record || found.address != address) refuse();
  setLowerLimitAtLeast(format_.keyOf(found.inChain() ? *found.record : format_.unblock(block.key, block.data).front()));
}

std::optional<ByteView> Isam::get() {
  requireOpen();
  {
    const ReadLock lock(shared_.contentMutex());
    const ByteView keyBefore = current_ ? format_.keyOf(current_->record) : ByteView();
    if (auto dataSet = shared_.current(); !scanner_ || dataSet != scanned_) {
      scanner_.reset();
      scanned_ = std::move(dataSet);
      scanner_.emplace(*scanned_, current_ ? keyBefore : lowerLimit_);
    }
    while (auto next = scanner_->next()) {
      const bool passed = current_ && (sameBytes(format_.keyOf(next->record), keyBefore) ||
                                       (released_ && next->address == current_->address));
      if (passed || format_.isDeleted(next->record)) continue;
      released_ = false;
      current_ = std::move(next);
      return current_->record;
    }
  }
  endOfData();
  return std::nullopt;
}

void Isam::putx(ByteView record) {
  if (!current_) fail(Fault::Invalid, "PUTX needs a record that GET has read");
  format_.requireStorable(record);
  if (!sameBytes(format_.keyOf(record), format_.keyOf(current_->record)))
    fail(Fault::Invalid, "PUTX cannot change a key");
  const Outcome outcome = put(record, Write::Existing);
  if (outcome == Outcome::NotFound) fail(Fault::NotFound, "the record has been removed since GET read it");
  if (outcome == Outcome::NoSpace)
    abend("031", Fault::NoSpace, "no overflow space is left for a record of another length; reorganise the data set");
}

void Isam::finish() {
  if (dcb().mode() == OpenMode::Input || chainAccesses_ == 0) return;
  SharedDataSet::Change change(shared_);
  const auto dataSet = shared_.current();
  Format2 state = dataSet->state;
  countAccesses(state, format_, chainAccesses_.exchange(0));
  dataSet->store(state);
  change.commit();
}

}  // namespace os360
