#pragma once

#include "dm/tape/tape_volume.h"
#include "fs/store/containers/data_set.h"

namespace os360 {

// Which kind of entry each kind of content gets. A new kind is a file of its own, and a row in content_table.cpp.

std::shared_ptr<Entry> volumeEntry(Volume& volume);

/// The entry for a data set that the disk's VTOC has. One that cannot be read says why when it is opened.
std::shared_ptr<DataSet> diskEntry(Access& access, DiskVolume& disk, const std::string& dsname);
/// `organisation` is nothing for a data set that cannot be opened.
Container::Holds holdsOnDisk(std::optional<Dsorg> organisation);

/// The last two are as in TapeFileEntry::Found.
std::shared_ptr<DataSet> tapeEntry(Access& access, TapeVolume& tape, const TapeDataSet& found,
                                   std::optional<Location> cataloged = std::nullopt, std::string doubtfulName = "");
Container::Holds holdsOnTape(TapeVolume& tape, const TapeDataSet& found);

/// The entry for what a catalog entry leads to. If that cannot be reached, the entry says why when it is opened.
std::shared_ptr<DataSet> catalogedEntry(Access& access, const std::string& dsname,
                                        const std::vector<CatalogedVolume>& volumes);

}  // namespace os360
