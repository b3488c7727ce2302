#pragma once
#include "../transport/kernels.hpp"
#include "smooth.hpp"

// Entries of the kernel table, each followed by a comma.
#define MULTIGRID_KERNELS KERNEL(sweepBackward), KERNEL(sweepForward), TRANSPORT_KERNELS
