// Problems as TypeScript users write them. They are interfaces, so that hovers and errors show them by name.

import type { z } from "zod";
import type { diffusionShape } from "./equations/diffusion/schema.js";
import type { elasticityShape } from "./equations/elasticity/schema.js";
import type { flowShape } from "./equations/flow/schema.js";
import type { accuracyShape } from "./methods/accuracy/options.js";
import type { InversionKeys } from "./methods/inversion/schema.js";
import type { MethodChoice } from "./methods/table.js";
import type { Written } from "./problem/schema/written.js";

type KeysOf<Shape extends z.ZodRawShape> = Written<z.input<z.ZodObject<Shape>>>;

interface DiffusionKeys extends KeysOf<typeof diffusionShape> {}
interface ElasticityKeys extends KeysOf<typeof elasticityShape> {}
interface FlowKeys extends KeysOf<typeof flowShape> {}
type EquationKeys = DiffusionKeys | ElasticityKeys | FlowKeys;

interface SolutionKeys extends KeysOf<typeof accuracyShape> {
  method?: Written<MethodChoice>;
  sensitivityMaps?: Written<string | string[]>;
}
interface ObservationKeys extends Written<z.input<InversionKeys>> {}

export interface DiffusionProblem extends DiffusionKeys, SolutionKeys {}
export interface ElasticityProblem extends ElasticityKeys, SolutionKeys {}
export interface FlowProblem extends FlowKeys, SolutionKeys {}

export type Problem = DiffusionProblem | ElasticityProblem | FlowProblem;
export type InversionProblem = EquationKeys & ObservationKeys;

type KeyOfAny<Union> = Union extends unknown ? keyof Union : never;
type ValueInAny<Union, Key> = Union extends unknown ? (Key extends keyof Union ? Union[Key] : never) : never;
type Merged<Union> = { [Key in KeyOfAny<Union>]?: ValueInAny<Union, Key> };

/**
 * What the library's calls take: each key as any equation has it. A variant such as `{ ...base, mesh }` of a `Problem`
 * has this type, since TypeScript forgets which mesh went with which equation. Validation checks that they agree.
 */
export interface AnyProblem extends Merged<Problem | InversionProblem> {
  mesh: EquationKeys["mesh"];
  equation: EquationKeys["equation"];
}
