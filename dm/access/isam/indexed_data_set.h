#pragma once

// Programs written for version 1.0 include this path.
#include "dm/indexed/indexed_data_set.h"
