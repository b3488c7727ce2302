cmake_minimum_required(VERSION 3.15)
project(loeve CXX)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "The kernels need the vector types of GCC or Clang. On Windows, add the component "
                      "\"C++ Clang tools for Windows\" to Visual Studio.")
endif()
if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  message(FATAL_ERROR "GCC does not align the stack for AVX on Windows. Use clang-cl.")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded)

set(KERNEL_FLAGS -ffp-contract=fast -fno-math-errno -fno-strict-aliasing)
if(MSVC)
  list(APPEND KERNEL_FLAGS -O3)
  list(TRANSFORM KERNEL_FLAGS PREPEND /clang:)
  add_compile_options(/utf-8)
endif()
if(SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
elseif(NOT MSVC)
  add_compile_options(-fno-exceptions)
endif()

add_library(loeve MODULE native/addon.cpp)
# The empty generator expression keeps Visual Studio from adding a folder for the configuration.
set_target_properties(loeve PROPERTIES PREFIX "" SUFFIX ".node" LIBRARY_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}$<0:>")
target_include_directories(loeve PRIVATE node_modules/node-api-headers/include)
target_compile_definitions(loeve PRIVATE NAPI_VERSION=8 BUILDING_NODE_EXTENSION)
if(APPLE)
  target_link_options(loeve PRIVATE LINKER:-undefined,dynamic_lookup)
endif()

# The kernels are compiled once for each instruction set, each into its own namespace.
function(add_variant name)
  add_library(${name} OBJECT native/variant.cpp)
  target_compile_definitions(${name} PRIVATE VARIANT=${name})
  target_compile_options(${name} PRIVATE ${KERNEL_FLAGS} ${ARGN})
  target_link_libraries(loeve PRIVATE ${name})
endfunction()

# The compiler is asked, since its target need not be this machine.
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("int main() { return __x86_64__; }" X86_64)

add_variant(portable)
if(X86_64)
  add_variant(avx2 -mavx2 -mfma)
  add_variant(avx512 -mavx512f -mfma)
  target_compile_definitions(loeve PRIVATE X86_VARIANTS)
endif()
