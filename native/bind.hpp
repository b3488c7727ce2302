// Derives a Kernel entry from a function's C++ signature. Entries are constants, so no code of a variant
// runs until the processor is known to support it.
#pragma once
#include "kernel.hpp"

namespace VARIANT {

template <class T> constexpr char LETTER = 'n';
template <class T> constexpr char LETTER<T*> = 'i';
template <> constexpr char LETTER<double*> = 'd';
template <> constexpr char LETTER<const double*> = 'd';

template <class T> constexpr bool IS_VOID = false;
template <> constexpr bool IS_VOID<void> = true;

template <class T> T unpack(Argument argument) {
  if constexpr (LETTER<T> == 'n') return static_cast<T>(argument.number);
  else return static_cast<T>(argument.array);
}

// Range<N> derives from Indices<0, …, N − 1>.
template <int... I> struct Indices {};
template <int N, int... I> struct Range : Range<N - 1, N - 1, I...> {};
template <int... I> struct Range<0, I...> : Indices<I...> {};

template <auto function> struct Bound;

template <class R, class... A, R (*function)(A...)> struct Bound<function> {
  static_assert(sizeof...(A) <= MAX_ARGUMENTS);
  static constexpr char signature[] = {LETTER<A>..., 0};

  template <int... I> static double apply(const Argument* arguments, Indices<I...>) {
    if constexpr (IS_VOID<R>) return function(unpack<A>(arguments[I])...), 0;
    else return function(unpack<A>(arguments[I])...);
  }

  static double call(const Argument* arguments) { return apply(arguments, Range<sizeof...(A)>{}); }
};

}  // namespace VARIANT

#define KERNEL(name) Kernel{#name, Bound<name>::signature, Bound<name>::call}
