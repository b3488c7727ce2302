import { z } from "zod";
import { KERNELS } from "../../fields/correlation.js";
import { source } from "./mesh.js";
import { labelKeys } from "./outputs.js";
import { count, either, keys, positive, tagged, value } from "./parts.js";

const number = z.number();
const spread = z.number().nonnegative();

const CONTINUOUS = [
  keys({ type: z.literal("uniform"), min: number, max: number }),
  keys({ type: z.literal("log-uniform"), min: positive, max: positive }),
  keys({ type: z.literal("normal"), mean: number, std: spread }),
  keys({
    type: z.literal("truncated-normal"),
    mean: number,
    std: positive,
    min: number.optional(),
    max: number.optional(),
  }),
  keys({
    type: z.literal("lognormal"),
    mean: positive.optional(),
    std: spread.optional(),
    logMean: number.optional(),
    logStd: spread.optional(),
  }),
  keys({ type: z.literal("beta"), alpha: positive, beta: positive, min: number.optional(), max: number.optional() }),
  keys({ type: z.literal("gamma"), shape: positive, scale: positive }),
  keys({ type: z.literal("triangular"), min: number, mode: number, max: number }),
  keys({ type: z.literal("weibull"), shape: positive.min(0.1), scale: positive }),
  keys({ type: z.literal("gumbel"), mean: number, std: spread }),
  keys({ type: z.literal("exponential"), mean: positive }),
] as const;

const heading = either("the heading of a column", [z.string(), z.number()]);

const DISTRIBUTIONS = [
  ...CONTINUOUS,
  keys({ type: z.literal("discrete"), values: z.array(number).min(1), probabilities: z.array(spread).optional() }),
  keys({ type: z.literal("empirical"), file: source, column: heading }),
] as const;

export const distribution = tagged("type", "distribution", DISTRIBUTIONS);

/** The name of one of `simple`, or one of `forms` with its parameters. */
function namedOrWritten<const Names extends readonly [string, ...string[]], Forms extends Parameters<typeof tagged>[2]>(
  simple: Names,
  forms: Forms,
) {
  const error = ({ input }: { input?: unknown }): string | undefined => {
    const form = forms.find(({ shape }) => shape.type.value === input);
    if (!form) return undefined;
    const [, first, second] = Object.keys(form.shape);
    return `${input} needs its parameters here, as in { type: ${input}, ${first}: …${second ? `, ${second}: …` : ""} }`;
  };
  return either(`${simple.join(", ")} or a distribution`, [
    z.enum(simple, { error }),
    tagged("type", "distribution", forms),
  ]);
}

const variables = namedOrWritten(["normal", "uniform"], CONTINUOUS);

/** The families that a mean and a deviation settle. */
export const FAMILIES = ["normal", "lognormal", "uniform", "gamma", "gumbel", "weibull"] as const;

const given = keys({
  file: source.optional(),
  column: heading.optional(),
  columns: keys({ x: heading.optional(), y: heading.optional(), z: heading.optional() }).optional(),
  points: z
    .array(
      keys({
        point: either("a list of coordinates", [number, z.array(number)]),
        value: number,
        noise: spread.optional(),
      }),
    )
    .optional(),
  noise: either("a standard deviation, or the heading of a column", [spread, z.string()]).optional(),
});

const coefficient = number.min(-1).max(1).optional();

export const correlations = z.array(
  keys({
    between: z.tuple([z.string(), z.string()]),
    pearson: coefficient,
    spearman: coefficient,
    normal: coefficient,
  }),
);

const lengths = either("a length, or a list with one for each axis", [positive, z.array(positive)]);

export const field = keys({
  type: z.literal("field"),
  kernel: z.enum(KERNELS),
  length: lengths,
  angle: number.optional(),
  dip: number.min(-90).max(90).optional(),
  nu: positive.max(1000).optional(),
  power: positive.max(2).optional(),
  std: spread.optional(),
  mean: number.optional(),
  distribution: namedOrWritten(FAMILIES, DISTRIBUTIONS).optional(),
  nugget: spread.lt(1).optional(),
  given: given.optional(),
  captured: positive.max(1).optional(),
  modes: count.optional(),
  expansion: z.enum(["karhunen-loeve", "fourier"]).optional(),
  spacing: lengths.optional(),
  variables: variables.optional(),
});

export const MAX_TERMS = 100_000;

export const series = keys({
  type: z.literal("series"),
  term: value.optional(),
  family: z.enum(["fourier", "cosine", "hat", "haar"]).optional(),
  amplitude: number.optional(),
  decay: number.optional(),
  length: positive.optional(),
  levels: count.optional(),
  terms: count.max(MAX_TERMS).optional(),
  variables: variables.optional(),
});

type Labelled<Forms> = {
  [K in keyof Forms]: Forms[K] extends z.ZodObject<infer Shape>
    ? ReturnType<typeof keys<Shape & typeof labelKeys>>
    : never;
};

export const labelled = <const Forms extends readonly z.ZodObject[]>(forms: Forms) =>
  forms.map(({ shape }) => keys({ ...shape, ...labelKeys })) as Labelled<Forms>;

export const random = z.record(z.string(), tagged("type", "type", labelled([...DISTRIBUTIONS, field, series])));

export type DistributionSpec = z.infer<typeof distribution>;
export type GivenSpec = z.infer<typeof given>;
export type CorrelationsSpec = z.infer<typeof correlations>;
export type FieldSpec = z.infer<typeof field>;
export type SeriesSpec = z.infer<typeof series>;
export type RandomSpec = z.infer<typeof random>;
