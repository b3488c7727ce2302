// All arrays lie in one WebAssembly memory, where AddressSanitizer sees no borders. For the length of a call, this
// poisons the bytes on both sides of each array that belong to no other argument.
#pragma once
#include <node_api.h>
#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <mutex>
#include <string_view>
#include <vector>

#include "kernel.hpp"

class Fences {
  struct Span {
    char *from, *to;
  };
  static constexpr int WIDTH = 256;
  // Threads may share a heap, and one's fence may lie in another's array.
  static inline std::mutex oneCallAtATime;
  const std::lock_guard<std::mutex> turn{oneCallAtATime};
  std::vector<Span> fences;

  // A stencil's terms are no arguments. Each is as long as the output, at an offset from it (src/kernels/flow.ts).
  static void addTerms(std::vector<Span>& arrays, std::string_view kernel, const Argument* arguments) {
    const int stencils = kernel == "stencil" ? 1 : kernel == "gridProduct" ? 3 : 0;
    int terms = 0;
    for (int i = 0; i < stencils; i++) terms += int(arguments[3 + i].number);
    for (int t = 0; t < terms; t++) {
      const ptrdiff_t bytes = ptrdiff_t(sizeof(double)) * static_cast<const int*>(arguments[1].array)[t];
      arrays.push_back({arrays[0].from + bytes, arrays[0].to + bytes});
    }
  }

 public:
  Fences(napi_env env, const napi_value* values, const Kernel& kernel, const Argument* arguments) {
    std::vector<Span> arrays;
    for (int i = 0; kernel.signature[i]; i++) {
      if (kernel.signature[i] == 'n' || !arguments[i].array) continue;
      size_t length = 0;
      napi_get_typedarray_info(env, values[i], nullptr, &length, nullptr, nullptr, nullptr);
      char* from = static_cast<char*>(arguments[i].array);
      arrays.push_back({from, from + length * (kernel.signature[i] == 'd' ? sizeof(double) : sizeof(int))});
    }
    addTerms(arrays, kernel.name, arguments);
    for (const Span& array : arrays) {
      Span before{array.from - WIDTH, array.from}, after{array.to, array.to + WIDTH};
      for (const Span& other : arrays) {
        if (other.from < array.from) before.from = std::max(before.from, other.to);
        if (other.to > array.to) after.to = std::min(after.to, other.from);
      }
      for (const Span& fence : {before, after}) {
        if (fence.from < fence.to) fences.push_back(fence);
      }
    }
    for (const Span& fence : fences) ASAN_POISON_MEMORY_REGION(fence.from, fence.to - fence.from);
  }

  ~Fences() {
    for (const Span& fence : fences) ASAN_UNPOISON_MEMORY_REGION(fence.from, fence.to - fence.from);
  }
};
