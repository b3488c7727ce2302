// What the addon knows of a kernel, whatever instruction set it was compiled for.
#pragma once

union Argument {
  void* array;
  double number;
};

constexpr int MAX_ARGUMENTS = 24;

struct Kernel {
  const char* name;       // null closes a table
  const char* signature;  // a letter for each argument: d Float64Array, i Int32Array, n number
  double (*call)(const Argument*);
};

namespace portable { extern const Kernel kernels[]; }
namespace avx2 { extern const Kernel kernels[]; }
namespace avx512 { extern const Kernel kernels[]; }
