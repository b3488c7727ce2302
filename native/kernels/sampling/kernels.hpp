#pragma once

// Entries of the kernel table, each followed by a comma.
#define SAMPLING_KERNELS
