#pragma once
#include "coarsen.hpp"
#include "smooth.hpp"

// Entries of the kernel table, each followed by a comma.
#define MULTIGRID_KERNELS KERNEL(coarseMatrix), KERNEL(sweepBackward), KERNEL(sweepForward),
