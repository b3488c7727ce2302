// The indices whose residuals estimate the parametric error.

import type { RandomInput } from "../../../model/model.js";
import { IndexSet, type MultiIndex, stepped, variablesOf } from "../../../probability/indices.js";
import { residualReach } from "../../adaptive/lookahead.js";
import type { ExpandedModel } from "../operator/equation.js";

export interface Candidates {
  /** ν ± e_m outside the set, for the active variables and the next few of each field. */
  near: MultiIndex[];
  /** e_m further on, where modes need not fall in importance. */
  far: MultiIndex[];
}

const span = (from: number, to: number): number[] => Array.from({ length: Math.max(0, to - from) }, (_, k) => from + k);

export function usedInputs({ variables, data }: ExpandedModel): RandomInput[] {
  return variables.inputs.filter((input) => data.some((expansion) => expansion.uses(input)));
}

/** The variables up to the next of each input, and those further on. An explicit `lookahead` leaves none of the latter. */
export function variablesInView(
  equation: ExpandedModel,
  indices: readonly MultiIndex[],
  lookahead?: number,
  among = (_: RandomInput): boolean => true,
): { within: number[]; beyond: number[] } {
  const { variables } = equation;
  const reach = variables.reach(indices);
  const within: number[] = [];
  const beyond: number[] = [];
  for (const input of usedInputs(equation).filter(among)) {
    const first = variables.first(input);
    const end = Math.min(input.count, reach[variables.inputs.indexOf(input)] + (lookahead ?? 1));
    within.push(...span(first, first + end));
    if (lookahead === undefined)
      beyond.push(...span(first + end, first + Math.min(input.count, end - 1 + residualReach(input, "shared"))));
  }
  return { within, beyond };
}

export function candidatesOf(
  equation: ExpandedModel,
  indices: readonly MultiIndex[],
  lookahead?: number,
  among?: (input: RandomInput) => boolean,
): Candidates {
  const { within, beyond } = variablesInView(equation, indices, lookahead, among);
  const all = new IndexSet(indices);
  for (const index of indices) {
    for (const variable of within) all.add(stepped(index, variable, 1));
    for (const variable of variablesOf(index)) all.add(stepped(index, variable, -1));
  }
  for (const expansion of equation.data) {
    // A coefficient's further terms would each need a matrix, and reach the solution through its neighbours.
    for (const term of expansion.leadingTerms(equation.coefficients.includes(expansion) ? [] : indices)) all.add(term);
  }
  return { near: all.members.slice(indices.length), far: beyond.map((variable) => [variable, 1]) };
}
