#pragma once
#include "blocks.hpp"
#include "coarsen.hpp"
#include "lanes.hpp"
#include "smooth.hpp"

// Entries of the kernel table, each followed by a comma.
#define MULTIGRID_KERNELS                                                                            \
  KERNEL(blockProduct), KERNEL(blockSweepBackward), KERNEL(blockSweepForward), KERNEL(coarseBlocks), \
      KERNEL(coarseMatrix), KERNEL(laneCoarseMatrix), KERNEL(laneDefect), KERNEL(laneDirection),     \
      KERNEL(laneProlong), KERNEL(laneRestrict), KERNEL(laneAdvance), KERNEL(laneSweep),                \
      KERNEL(narrowPacks), KERNEL(sweepBackward), KERNEL(sweepForward),
