// The four ways in which BDDC gets its local blocks (Tu and Zhang, §4.2).
import { LANES } from "../../../kernels/interface.js";
import type { Recipe } from "../chaos/blocks.js";
import { takeSquareRoot } from "../chaos/square-root.js";
import { trailingPlaces } from "../cliques.js";
import type { Preconditioner, Tools } from "../interface.js";
import type { Prepared } from "../prepare.js";
import type { BddcOptions } from "../schema.js";
import { Bddc, type Constraints } from "./preconditioner.js";

export interface BddcPlan extends Prepared {
  setup: NonNullable<BddcOptions["setup"]>;
  constraints: Constraints;
  /** The split matrix of the mean coefficient. */
  mean?: Float64Array;
}

export const RECIPES: Partial<Record<BddcPlan["setup"], Recipe>> = {
  galerkin: {
    sweep: ({ interior, dual, shared }) => ({ first: interior, eliminated: interior + dual, end: interior + shared }),
  },
  collocation: {
    change: (ws, block, { dual, shared }, floating) =>
      ws.scratch((scratch) => {
        const places = scratch.hold(trailingPlaces(dual, shared));
        const coarse = scratch.reals(LANES * places.length);
        ws.kernels.triangleFactor(block, shared, dual, scratch.reals(LANES * shared));
        ws.kernels.takeRows(coarse, block, places, places.length);
        takeSquareRoot(scratch, coarse, shared - dual, floating);
        ws.kernels.putRows(block, coarse, places, places.length);
      }),
  },
};

const FORMS = { exact: "factored", mean: "factored", galerkin: "inverted", collocation: "rooted" } as const;

export function setUp({ ws, condenser, polynomials }: Tools, plan: BddcPlan): Preconditioner {
  const { subdomains, mean, blocks } = plan;
  const bddc = new Bddc(ws, plan, plan.constraints, FORMS[plan.setup]);
  const apply: Preconditioner["apply"] = (out, s) => bddc.apply(out, s);
  const absorb = (d: number, block: Float64Array): void => {
    ws.kernels.copy(bddc.blocks[d], block, bddc.blocks[d].byteLength);
    ws.kernels.triangleFactor(bddc.blocks[d], subdomains[d].shared, subdomains[d].dual, bddc.work);
  };
  if (mean) {
    for (const [d, subdomain] of subdomains.entries()) {
      condenser.selectKnown(subdomain, mean);
      condenser.condense(subdomain);
      absorb(d, condenser.block);
    }
    bddc.weigh(mean, true);
    const failed = bddc.factorCoarse();
    return { apply, prepare: () => failed };
  }
  return {
    apply,
    absorb: blocks ? undefined : absorb,
    prepare(values) {
      for (const [d, expansion] of blocks?.entries() ?? []) polynomials?.evaluate(bddc.blocks[d], d, expansion);
      bddc.weigh(values);
      return bddc.factorCoarse();
    },
  };
}
