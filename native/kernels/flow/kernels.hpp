#pragma once
#include "galerkin.hpp"
#include "poisson.hpp"

// Entries of the kernel table, each followed by a comma.
#define FLOW_KERNELS \
  KERNEL(cosinePoisson), KERNEL(gridProduct), KERNEL(gridQuotient), KERNEL(gridSums), KERNEL(stencil),
