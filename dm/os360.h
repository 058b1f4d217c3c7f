#pragma once

// Everything that a program needs to use data management; docs/library.md is the guide.
// A DD that names no volume also needs "catalog/catalog.h", or for MVS "catalog/search/catalogs.h".

#include "dm/access/bpam.h"
#include "dm/access/bsam.h"
#include "dm/access/direct/bdam.h"
#include "dm/access/direct/direct_load.h"
#include "dm/access/disk/direct_writer.h"
#include "dm/access/exchange.h"
#include "dm/access/excp.h"
#include "dm/access/isam/isam.h"
#include "dm/access/isam/isam_load.h"
#include "dm/access/qsam_reader.h"
#include "dm/access/qsam_updater.h"
#include "dm/access/qsam_writer.h"
#include "dm/access/telecom/btam.h"
#include "dm/access/telecom/qtam.h"
#include "dm/access/vsam.h"
#include "dm/job/allocation.h"
#include "dm/job/jcl.h"
#include "dm/system/system.h"
#include "dm/system/units.h"
#include "dm/tape/tape_volume.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/disk_commands.h"
