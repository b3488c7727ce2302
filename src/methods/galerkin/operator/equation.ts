// The model as the Galerkin method sees it, on whatever mesh.

import type { Layout } from "../../../discrete/layout.js";
import { call, type Expr, expressionKey } from "../../../expression/tree.js";
import type { Form } from "../../../fem/forms.js";
import type { Patch } from "../../../fem/space.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Formula } from "../../../model/model.js";
import { conditionsOf, type FemModel, formulasOf, termsOf } from "../../../model/terms.js";
import { IndexSet, type MultiIndex } from "../../../probability/indices.js";
import { Expansion } from "../data/expansion.js";
import { Variables } from "../data/variables.js";
import { couple, type Link } from "./coupling.js";

/** ∫ formula · v over the patch, or with `axis` ∫ formula · ∂v/∂x, or else what its `form` makes of it. */
export interface Load {
  patch: Patch;
  formula: Formula;
  axis?: number;
  form?: Form;
}

export class ExpandedModel {
  readonly model: FemModel;
  readonly variables: Variables;
  /** The conductivities and transfer coefficients. */
  readonly coefficients: Expansion[];
  /** After the logarithmic transform: a in −Δu − ∇a·∇u. */
  readonly drift?: Formula;
  private readonly ws: Workspace;
  private readonly known = new Map<string, Expansion>();

  constructor(ws: Workspace, model: FemModel, drift?: Formula) {
    this.ws = ws;
    this.drift = drift;
    this.model = model;
    this.variables = new Variables(model.inputs);
    this.coefficients = [...coefficientFormulas(model), ...(drift ? [drift] : [])].map((formula) =>
      this.expand(formula),
    );
  }

  expand(formula: Formula): Expansion {
    const key = expressionKey(formula.expr);
    const expansion = this.known.get(key) ?? new Expansion(this.ws, this.model, this.variables, formula);
    this.known.set(key, expansion);
    return expansion;
  }

  get data(): Expansion[] {
    return [...this.coefficients, ...formulasOf(this.model).map((formula) => this.expand(formula))];
  }

  /** The non-zeros of the operator from `columns` to `rows`. Term 0 of a new set is the mean. */
  links(
    rows: readonly MultiIndex[],
    columns: readonly MultiIndex[],
    terms = new IndexSet([[]]),
  ): { links: Link[]; terms: IndexSet } {
    return { links: couple(this.variables, this.coefficients, rows, columns, terms), terms };
  }

  /** Gives the spare lanes of the last pack to the next modes of a field, which an adaptive method will ask for. */
  fillPack(terms: IndexSet): void {
    const { variables, coefficients, drift } = this;
    const last = terms.members.reduce((most, [variable = -1]) => Math.max(most, variable), -1);
    if (last < 0 || drift || coefficients.some(({ degree }) => degree > 1)) return;
    const input = variables.owner(last);
    const end = variables.first(input) + input.count;
    for (let variable = last + 1; variable < end && terms.size % LANES > 0; variable++) terms.add([variable, 1]);
  }

  /** The right-hand side for w = u − offset. */
  loads({ sources, conditions }: Layout, offset: number): Load[] {
    const onBoundary = conditionsOf(this.model).flatMap((condition, entry): Load[] => {
      const patch = conditions[entry];
      if (condition.kind === "value" || condition.kind === "seepage") return [];
      if (condition.kind === "inflow") return [{ patch, formula: condition.inflow }];
      return [
        {
          patch,
          formula: {
            path: condition.ambient.path,
            expr: exchange(condition.transfer.expr, condition.ambient.expr, offset),
          },
        },
      ];
    });
    return [
      ...termsOf(this.model, "source").map((formula, entry) => ({ patch: sources[entry], formula })),
      ...onBoundary,
    ];
  }
}

const exchange = (transfer: Expr, ambient: Expr, offset: number): Expr =>
  call("*", transfer, call("-", ambient, offset));

/** What multiplies the solution. */
export function coefficientFormulas(model: FemModel): Formula[] {
  return [
    ...termsOf(model, "stiffness").flatMap(({ components }) => components),
    ...termsOf(model, "transfer").map(({ transfer }) => transfer),
    ...termsOf(model, "capacity"),
  ];
}

/** The products of transfer and ambient, which are loads. */
export function exchangeFormulas(model: FemModel): Formula[] {
  return termsOf(model, "transfer").map(({ path, transfer, ambient }) => ({
    path,
    expr: exchange(transfer.expr, ambient.expr, 0),
  }));
}
