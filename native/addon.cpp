// Exposes each variant this processor can run, best first. JavaScript owns all memory.
#include <napi.h>

#include <cstdint>
#include <cstring>
#include <string>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#include "kernel.hpp"
#ifdef __SANITIZE_ADDRESS__
#include "fences.hpp"
#endif

namespace {

bool read(napi_env env, napi_value value, char kind, Argument& out) {
  if (kind == 'n') return napi_get_value_double(env, value, &out.number) == napi_ok;
  napi_typedarray_type type;
  if (napi_get_typedarray_info(env, value, &type, nullptr, &out.array, nullptr, nullptr) == napi_ok) {
    return type == (kind == 'd' ? napi_float64_array : napi_int32_array);
  }
  out.array = nullptr;
  return Napi::Value(env, value).IsNull();
}

Napi::Value invoke(const Napi::CallbackInfo& info) {
  const auto* kernel = static_cast<const Kernel*>(info.Data());
  Argument arguments[MAX_ARGUMENTS];
  for (size_t i = 0; kernel->signature[i]; i++) {
    if (!read(info.Env(), info[i], kernel->signature[i], arguments[i])) {
      throw Napi::TypeError::New(info.Env(), std::string(kernel->name) + ": wrong type of argument " + std::to_string(i));
    }
  }
  double result;
  {
#ifdef __SANITIZE_ADDRESS__
    const Fences fences(info, kernel->name);
#endif
    result = kernel->call(arguments);
  }
  return Napi::Number::New(info.Env(), result);
}

Napi::Object expose(Napi::Env env, const Kernel* table) {
  auto functions = Napi::Object::New(env);
  for (; table->name; table++) {
    functions[table->name] = Napi::Function::New(env, invoke, table->name, const_cast<Kernel*>(table));
  }
  return functions;
}

// Large factors spend much of their first pass in page faults unless the heap has huge pages.
void preferHugePages(const Napi::CallbackInfo& info) {
#ifdef MADV_HUGEPAGE
  auto bytes = info[0].As<Napi::Uint8Array>();
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const auto begin = reinterpret_cast<uintptr_t>(bytes.Data());
  const auto from = (begin + page - 1) / page * page, to = (begin + bytes.ByteLength()) / page * page;
  if (from < to) madvise(reinterpret_cast<void*>(from), to - from, MADV_HUGEPAGE);
#endif
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  auto variants = Napi::Object::New(env);
#ifdef X86_VARIANTS
  if (__builtin_cpu_supports("avx512f")) variants["avx512"] = expose(env, avx512::kernels);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) variants["avx2"] = expose(env, avx2::kernels);
#endif
  variants["portable"] = expose(env, portable::kernels);
  exports["variants"] = variants;
  exports["preferHugePages"] = Napi::Function::New(env, preferHugePages);
  return exports;
}

}  // namespace

NODE_API_MODULE(loeve, initialise)
