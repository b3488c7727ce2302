type Reals = Float64Array;
type Ints = Int32Array;

export interface MultilevelKernels {
  /**
   * y += Dᵀ C D x on bisection trees of P1 cells. `child` is a node's first child, or ~leaf; each leaf has three
   * `corners`, with two `slopes` for each. D takes a leaf's gradient, and for another node the mean of its children's,
   * of which the first has the share masses[node]. The symmetric C has masses[node] on the diagonal at the leaves, and
   * `count` weights at `pairs` of nodes. `work` holds four values for each node.
   */
  treeFluxProduct(
    y: Reals,
    x: Reals,
    child: Ints,
    masses: Reals,
    nodes: number,
    corners: Ints,
    slopes: Reals,
    pairs: Ints,
    weights: Reals,
    count: number,
    work: Reals,
  ): void;
}
