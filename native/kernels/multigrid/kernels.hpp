#pragma once
#include "smooth.hpp"

// Entries of the kernel table, each followed by a comma.
#define MULTIGRID_KERNELS KERNEL(sweepBackward), KERNEL(sweepForward),
