// Derives a Kernel entry from a function's C++ signature. Entries are constants, so no code of a variant
// runs until the processor is known to support it.
#pragma once
#include <type_traits>
#include <utility>

#include "kernel.hpp"

namespace VARIANT {

template <class T> constexpr char letter() {
  if constexpr (!std::is_pointer_v<T>) return 'n';
  else return std::is_same_v<std::remove_const_t<std::remove_pointer_t<T>>, double> ? 'd' : 'i';
}

template <class T> T unpack(Argument argument) {
  if constexpr (std::is_pointer_v<T>) return static_cast<T>(argument.array);
  else return static_cast<T>(argument.number);
}

template <auto function> struct Bound;

template <class R, class... A, R (*function)(A...)> struct Bound<function> {
  static_assert(sizeof...(A) <= MAX_ARGUMENTS);
  static constexpr char signature[] = {letter<A>()..., 0};

  template <size_t... I> static double apply(const Argument* arguments, std::index_sequence<I...>) {
    if constexpr (std::is_void_v<R>) return function(unpack<A>(arguments[I])...), 0;
    else return function(unpack<A>(arguments[I])...);
  }

  static double call(const Argument* arguments) { return apply(arguments, std::index_sequence_for<A...>{}); }
};

}  // namespace VARIANT

#define KERNEL(name) Kernel{#name, Bound<name>::signature, Bound<name>::call}
