// Times CHOLMOD's refactorisation and solve on a symmetric Matrix Market file, with the analysis reused.
// Prints the best seconds over its orderings and both factor types: one right-hand side, then 32 with no refactorisation.
// In its favour, the matrix is permuted beforehand and the solver's workspace is kept.
//
//   cholmod FILE [large]      "large" tries only METIS with supernodes, once
#include <cholmod.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

template <class Action> static double fastest(int repeats, Action action) {
  double least = 1e300;
  for (int run = 0; run < repeats; run++) {
    const auto start = std::chrono::steady_clock::now();
    action();
    least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

int main(int argc, char** argv) {
  const bool large = argc > 2;
  const int repeats = large ? 1 : 7;
  cholmod_common common;
  cholmod_l_start(&common);
  cholmod_sparse* given = cholmod_l_read_sparse(fopen(argv[1], "r"), &common);
  if (!given) return 1;
  common.nmethods = 1;
  double one = 1e300, many = 1e300;
  for (int ordering : {CHOLMOD_METIS, CHOLMOD_NESDIS, CHOLMOD_AMD}) {
    for (int type : {CHOLMOD_SUPERNODAL, CHOLMOD_SIMPLICIAL}) {
      if (large && (ordering != CHOLMOD_METIS || type != CHOLMOD_SUPERNODAL)) continue;
      common.supernodal = type, common.postorder = 1, common.method[0].ordering = ordering;
      cholmod_factor* factor = cholmod_l_analyze(given, &common);
      auto* order = static_cast<SuiteSparse_long*>(factor->Perm);
      cholmod_sparse* permuted = cholmod_l_ptranspose(given, 1, order, nullptr, 0, &common);
      cholmod_sparse* matrix = cholmod_l_copy(permuted, type == CHOLMOD_SUPERNODAL ? -1 : 1, 1, &common);
      cholmod_l_free_factor(&factor, &common);
      common.postorder = 0, common.method[0].ordering = CHOLMOD_NATURAL;
      factor = cholmod_l_analyze(matrix, &common);
      const double factorising = fastest(repeats, [&] { cholmod_l_factorize(matrix, factor, &common); });
      if (common.status != CHOLMOD_OK) return 1;
      const auto solving = [&](int columns) {
        cholmod_dense *b = cholmod_l_ones(matrix->nrow, columns, CHOLMOD_REAL, &common), *x = nullptr, *y = nullptr, *e = nullptr;
        return fastest(repeats, [&] { cholmod_l_solve2(CHOLMOD_A, factor, b, nullptr, &x, nullptr, &y, &e, &common); });
      };
      one = std::min(one, factorising + solving(1));
      many = std::min(many, solving(32));
      cholmod_l_free_factor(&factor, &common);
    }
  }
  printf("%g %g\n", one, many);
}
