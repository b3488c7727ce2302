// All arrays lie in one WebAssembly memory, where AddressSanitizer sees no borders. For the length of a call, this
// poisons the bytes on both sides of each array that belong to no other argument.
#pragma once
#include <napi.h>
#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <string_view>
#include <vector>

class Fences {
  struct Span {
    char *from, *to;
  };
  static constexpr int WIDTH = 256;
  std::vector<Span> fences;

 public:
  Fences(const Napi::CallbackInfo& info, std::string_view kernel) {
    // Stencils reach other arrays by offsets from their output.
    if (kernel == "stencil" || kernel == "gridProduct") return;
    std::vector<Span> arrays;
    for (size_t i = 0; i < info.Length(); i++) {
      void* data = nullptr;
      napi_get_typedarray_info(info.Env(), info[i], nullptr, nullptr, &data, nullptr, nullptr);
      char* from = static_cast<char*>(data);
      if (from) arrays.push_back({from, from + info[i].As<Napi::TypedArray>().ByteLength()});
    }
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
