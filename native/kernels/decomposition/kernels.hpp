#pragma once
#include "rows.hpp"
#include "triangle.hpp"

// Entries of the kernel table, each followed by a comma.
#define DECOMPOSITION_KERNELS                                                                                  \
  KERNEL(addToRows), KERNEL(putRows), KERNEL(takeRows), KERNEL(triangleBackward), KERNEL(triangleFactor),      \
      KERNEL(triangleForward), KERNEL(triangleProduct), KERNEL(triangleSquare),
