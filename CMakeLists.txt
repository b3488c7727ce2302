cmake_minimum_required(VERSION 3.15)
project(loeve CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

add_library(loeve SHARED native/addon.cpp ${CMAKE_JS_SRC})
set_target_properties(loeve PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(loeve PRIVATE ${CMAKE_JS_INC})
target_link_libraries(loeve PRIVATE ${CMAKE_JS_LIB})
target_compile_definitions(loeve PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_NO_EXTERNAL_BUFFERS_ALLOWED)

# The kernels are compiled once for each instruction set, each into its own namespace.
function(add_variant name)
  add_library(${name} OBJECT native/variant.cpp)
  target_compile_definitions(${name} PRIVATE VARIANT=${name})
  target_compile_options(${name} PRIVATE -ffp-contract=fast -fno-math-errno -fno-strict-aliasing ${ARGN})
  target_link_libraries(loeve PRIVATE ${name})
endfunction()

add_variant(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_variant(avx2 -mavx2 -mfma)
  add_variant(avx512 -mavx512f -mfma)
  target_compile_definitions(loeve PRIVATE X86_VARIANTS)
endif()
