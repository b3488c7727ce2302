#pragma once
#include "fourier.hpp"
#include "variates.hpp"

// Entries of the kernel table, each followed by a comma.
#define SAMPLING_KERNELS KERNEL(fourierColumns), KERNEL(fourierRows), KERNEL(manyNormalQuantiles), KERNEL(uniforms),
