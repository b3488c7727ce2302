// Orthonormal functions of the germs that need not be polynomials of an index set, such as those of a tensor train.
import type { Matrix } from "../../../linalg/dense.js";
import type { IndexSet, MultiIndex } from "../../../probability/indices.js";
import type { Link } from "./coupling.js";

/** E[P_α φ_k ψ_l] for each term α, by trial function φ_k and then test function ψ_l. */
export interface Couplings {
  terms: MultiIndex[];
  matrices: Matrix[];
}

/**
 * Test functions. With `couplings`, the polynomials are only the first of them, and the others are orthogonal to all
 * loads and fixed values.
 */
export type Basis = readonly MultiIndex[] & { readonly couplings?: Couplings };

export const basisOf = (indices: readonly MultiIndex[], couplings?: Couplings): Basis =>
  couplings ? Object.assign([...indices], { couplings }) : indices;

export const sizeOf = (basis: Basis): number => basis.couplings?.matrices[0].columns ?? basis.length;

/** The non-zeros of the terms that are `wanted`, which join `numbered`. */
export function listedLinks(
  { terms, matrices }: Couplings,
  wanted: (term: MultiIndex) => boolean,
  numbered: IndexSet,
): Link[] {
  return matrices.flatMap(({ columns, values }, t) => {
    if (!wanted(terms[t])) return [];
    const term = numbered.add(terms[t]);
    return [...values].flatMap((value, at) =>
      value === 0 ? [] : { term, row: at % columns, column: Math.floor(at / columns), value },
    );
  });
}
