// Exposes each variant this processor can run, best first. JavaScript owns all memory. No C++ library is used, so one
// binary serves every version of a system.
#include <stdint.h>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#include "kernel.hpp"
#include "node-api.hpp"
#ifdef X86_VARIANTS
#include "processor.hpp"
#endif
#ifdef __SANITIZE_ADDRESS__
#include "fences.hpp"
#endif

namespace {

bool read(napi_env env, napi_value value, char kind, Argument& out) {
  if (kind == 'n') return host::napi_get_value_double(env, value, &out.number) == napi_ok;
  napi_typedarray_type type;
  if (host::napi_get_typedarray_info(env, value, &type, nullptr, &out.array, nullptr, nullptr) == napi_ok) {
    return type == (kind == 'd' ? napi_float64_array : napi_int32_array);
  }
  out.array = nullptr;
  napi_valuetype other;
  return host::napi_typeof(env, value, &other) == napi_ok && other == napi_null;
}

napi_value refuse(napi_env env, const char* kernel, int argument) {
  char message[128];
  int length = 0;
  const auto append = [&](const char* text) {
    while (*text && length < 125) message[length++] = *text++;
  };
  append(kernel);
  append(": wrong type of argument ");
  if (argument >= 10) message[length++] = char('0' + argument / 10);
  message[length++] = char('0' + argument % 10);
  message[length] = 0;
  host::napi_throw_type_error(env, nullptr, message);
  return nullptr;
}

napi_value invoke(napi_env env, napi_callback_info info) {
  napi_value values[MAX_ARGUMENTS];
  size_t count = MAX_ARGUMENTS;
  void* data;
  host::napi_get_cb_info(env, info, &count, values, nullptr, &data);
  const auto* kernel = static_cast<const Kernel*>(data);
  Argument arguments[MAX_ARGUMENTS];
  for (int i = 0; kernel->signature[i]; i++) {
    if (!read(env, values[i], kernel->signature[i], arguments[i])) return refuse(env, kernel->name, i);
  }
  double number;
  {
#ifdef __SANITIZE_ADDRESS__
    const Fences fences(env, values, *kernel, arguments);
#endif
    number = kernel->call(arguments);
  }
  napi_value result = nullptr;
  host::napi_create_double(env, number, &result);
  return result;
}

// Large factors spend much of their first pass in page faults unless the heap has huge pages.
napi_value preferHugePages([[maybe_unused]] napi_env env, [[maybe_unused]] napi_callback_info info) {
#ifdef MADV_HUGEPAGE
  napi_value bytes;
  size_t count = 1, length;
  void* data;
  host::napi_get_cb_info(env, info, &count, &bytes, nullptr, nullptr);
  if (host::napi_get_typedarray_info(env, bytes, nullptr, &length, &data, nullptr, nullptr) != napi_ok) return nullptr;
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const auto begin = reinterpret_cast<uintptr_t>(data);
  const auto from = (begin + page - 1) / page * page, to = (begin + length) / page * page;
  if (from < to) madvise(reinterpret_cast<void*>(from), to - from, MADV_HUGEPAGE);
#endif
  return nullptr;
}

napi_value addObject(napi_env env, napi_value parent, const char* name) {
  napi_value object = nullptr;
  host::napi_create_object(env, &object);
  host::napi_set_named_property(env, parent, name, object);
  return object;
}

void addFunction(napi_env env, napi_value parent, const char* name, napi_callback callback, const Kernel* kernel) {
  napi_value function = nullptr;
  host::napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, const_cast<Kernel*>(kernel), &function);
  host::napi_set_named_property(env, parent, name, function);
}

void addVariant(napi_env env, napi_value variants, const char* name, const Kernel* table) {
  const napi_value functions = addObject(env, variants, name);
  for (; table->name; table++) addFunction(env, functions, table->name, invoke, table);
}

}  // namespace

NAPI_MODULE_INIT() {
  if (!host::connect()) return exports;
  const napi_value variants = addObject(env, exports, "variants");
#ifdef X86_VARIANTS
  const InstructionSets has = instructionSets();
  if (has.avx512) addVariant(env, variants, "avx512", avx512::kernels);
  if (has.avx2) addVariant(env, variants, "avx2", avx2::kernels);
#endif
  addVariant(env, variants, "portable", portable::kernels);
  addFunction(env, exports, "preferHugePages", preferHugePages, nullptr);
  return exports;
}
