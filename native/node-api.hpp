// The functions of Node-API that the addon calls. A Windows library imports from a program by its file name, and the
// host may be node.exe, deno.exe or any Electron app, so there they are looked up in whichever program is running.
#pragma once
#include <node_api.h>

#define EACH_NODE_FUNCTION(F)                                                                       \
  F(create_double) F(create_function) F(create_object) F(get_cb_info) F(get_typedarray_info)        \
  F(get_value_double) F(set_named_property) F(throw_type_error) F(typeof)

#ifdef _WIN32
extern "C" __declspec(dllimport) void* GetModuleHandleW(const wchar_t* name);
extern "C" __declspec(dllimport) void* GetProcAddress(void* module, const char* name);
#define ADDRESS_OF(function) \
  reinterpret_cast<decltype(&::function)>(GetProcAddress(GetModuleHandleW(nullptr), #function))
#else
#define ADDRESS_OF(function) &::function
#endif

namespace host {

#define DECLARE(name) static decltype(&::napi_##name) napi_##name;
EACH_NODE_FUNCTION(DECLARE)

// False if the host lacks a function. Each thread that loads the addon writes the same addresses.
static bool connect() {
#define FIND(name) \
  if (!(napi_##name = ADDRESS_OF(napi_##name))) return false;
  EACH_NODE_FUNCTION(FIND)
  return true;
}

}  // namespace host
