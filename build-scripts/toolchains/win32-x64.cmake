# From Debian, with clang-tools-19, lld-19 and llvm-19. There is no Windows SDK here: Clang's own headers are enough,
# and the few functions that the addon imports are listed below.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_CXX_COMPILER clang-cl-19)
set(CMAKE_CXX_COMPILER_TARGET x86_64-pc-windows-msvc)
set(CMAKE_LINKER lld-link-19)
set(CMAKE_AR llvm-lib-19)
set(CMAKE_RC_COMPILER llvm-rc-19)
set(CMAKE_CXX_FLAGS_INIT "/GS- /clang:-ffreestanding /clang:-fbuiltin")
# _fltused only marks code that uses floating point, and is never read.
set(CMAKE_MODULE_LINKER_FLAGS_INIT "/noentry /nodefaultlib /manifest:no /alternatename:_fltused=__ImageBase")
set(CMAKE_CXX_STANDARD_LIBRARIES "kernel32.lib ntdll.lib" CACHE STRING "")

function(import_library name)
  list(JOIN ARGN "\n" functions)
  file(WRITE "${CMAKE_BINARY_DIR}/${name}.def" "LIBRARY ${name}.dll\nEXPORTS\n${functions}\n")
  execute_process(COMMAND llvm-lib-19 /machine:x64 /def:${name}.def /out:${name}.lib
                  WORKING_DIRECTORY "${CMAKE_BINARY_DIR}")
endfunction()
import_library(kernel32 GetModuleHandleW GetProcAddress)
import_library(ntdll __chkstk memcpy memmove memset)
