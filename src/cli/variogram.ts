// `loeve variogram`: from a table of measurements to the keys of a field.
import { basename, dirname, parse, resolve } from "node:path";
import { stringify } from "yaml";
import { InputError, quoted, shown } from "../errors.js";
import { NAME } from "../expression/parse.js";
import { type Lag, type Variograms, variogramsOf } from "../fields/variogram.js";
import { type Fit, fitVariograms, type Shape } from "../fields/variogram-fit.js";
import { type Panel, variogramPicture } from "../report/variogram.js";
import { withRun } from "../session.js";
import { checkFileWritable, writeFiles } from "./folder.js";
import { figure, print, printable, table, warn } from "./terminal.js";
import { readSurvey, type Survey, type TableFlags } from "./variogram-table.js";

interface Flags extends TableFlags {
  kernel?: Shape["kernel"];
  bins: number;
  directions: number;
  maxDistance?: number;
  out?: string;
  json?: boolean;
}

const SHAPES: Shape[] = [
  { kernel: "spherical", parameter: 0 },
  { kernel: "exponential", parameter: 0 },
  { kernel: "matern", parameter: 1.5 },
  { kernel: "gaussian", parameter: 0 },
];
const MOST = { bins: 200, directions: 12 };
/** Three parameters need at least as many bins. */
const LEAST_LAGS = 3;
const MOSTLY_NUGGET = 0.9;

const rounded = (value: number): number => Number(value.toPrecision(4));

/** The keys of a field that say how it is correlated. */
function kernelKeys({ correlation, anisotropic }: Fit) {
  const { kernel, parameter, lengths, angle, nugget = 0 } = correlation;
  return {
    kernel,
    ...(kernel === "matern" && { nu: parameter }),
    length: anisotropic || lengths.length > 2 ? lengths.map(rounded) : rounded(lengths[0]),
    ...(anisotropic && { angle: Math.round(angle) }),
    ...(nugget > 0 && { nugget: rounded(nugget) }),
  };
}

function fieldOf(fit: Fit, file: string, { column, columns }: Survey, log = false) {
  const { mean, variance } = fit;
  const ofQuantity = Math.exp(mean + variance / 2);
  const moments = log
    ? {
        distribution: "lognormal",
        mean: rounded(ofQuantity),
        std: rounded(ofQuantity * Math.sqrt(Math.expm1(variance))),
      }
    : { mean: Number(figure(mean, 4, Math.sqrt(variance) / 10)), std: rounded(Math.sqrt(variance)) };
  const renamed = Object.entries(columns).some(([axis, heading]) => axis !== heading.toLowerCase());
  return {
    type: "field",
    ...moments,
    ...kernelKeys(fit),
    captured: 1,
    given: { file, column, ...(renamed && { columns }) },
  };
}

function panelsOf({ all, directions, vertical }: Variograms, d: number): Panel[] {
  const unit = (degrees: number): number[] =>
    [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180), 0].slice(0, d);
  const around = Array.from({ length: d > 1 ? 18 : 1 }, (_, k) => unit(10 * k));
  return [
    { title: d > 2 ? "horizontal" : "all directions", lags: all, towards: around },
    ...directions.map(({ angle, lags }) => ({ title: `${shown(angle, 4)}°`, lags, towards: [unit(angle)] })),
    ...(d > 2 ? [{ title: "vertical", lags: vertical, towards: [[0, 0, 1]] }] : []),
  ];
}

function lagLines({ title, lags }: Panel): string[] {
  const rows = lags.map((lag) => ["", figure(lag.distance), String(lag.pairs), figure(lag.semivariance)]);
  return [...table([[title, "distance", "pairs", "semivariance"], ...rows], true), ""];
}

function fitLines(fits: Fit[]): string[] {
  const rows = fits.map((fit) => {
    const { kernel, nu, length, angle = "", nugget = 0 } = kernelKeys(fit);
    const numbers = [[length].flat().join(" × "), angle, nugget, figure(fit.variance), fit.logLikelihood.toFixed(1)];
    return [nu ? `${kernel} ${nu}` : kernel, ...numbers.map(String)];
  });
  return table([["kernel", "length", "angle", "nugget", "variance", "log-likelihood"], ...rows], true);
}

function checkLags({ all, vertical }: Variograms, d: number): void {
  if (all.length < LEAST_LAGS || all.every(({ semivariance }) => semivariance === 0))
    throw new InputError("too few pairs of points are near one another; try a larger --max-distance, or more --bins");
  if (d > 2 && vertical.length < LEAST_LAGS)
    throw new InputError("too few points lie above one another for a vertical variogram; use --coordinates x,y");
}

export async function variogram(file: string, flags: Flags): Promise<void> {
  for (const key of ["bins", "directions"] as const)
    if (flags[key] > MOST[key]) throw new InputError(`--${key} takes at most ${MOST[key]}`);
  const out = flags.out ?? `${parse(file).name}.variogram.svg`;
  if (!/\.svg$/i.test(out) || resolve(out) === resolve(file))
    throw new InputError(`--out takes the name of a new .svg file, not ${quoted(out)}`);
  await checkFileWritable(out);
  const survey = await readSurvey(file, flags);
  const { column, columns, points, values } = survey;
  const d = points.length / values.length;
  const variograms = variogramsOf(points, values, flags);
  checkLags(variograms, d);
  const shapes = SHAPES.filter(({ kernel }) => kernel === (flags.kernel ?? kernel));
  const fits = await withRun({ threads: 1 }, ({ ws }) => fitVariograms(ws, shapes, variograms, survey));
  const [best] = fits;
  if (best.unbounded)
    warn("the variogram does not level off, so length and std are poorly known; the values may have a trend");
  if ((best.correlation.nugget ?? 0) > MOSTLY_NUGGET)
    warn("the values are hardly correlated at these distances, so the length is poorly known");

  const subject = flags.log ? `the logarithm of ${column}` : column;
  const panels = panelsOf(variograms, d);
  const heading = `Semivariance of ${printable(subject)}, and the fitted ${best.correlation.kernel} kernel`;
  await writeFiles(dirname(out), new Map([[basename(out), variogramPicture(heading, panels, best)]]));
  const field = fieldOf(best, file, survey, flags.log);
  if (flags.json) {
    const plain = (lags: Lag[]): object[] => lags.map(({ offset: _, ...lag }) => lag);
    const listed = fits.map((fit) => ({
      ...kernelKeys(fit),
      variance: fit.variance,
      logLikelihood: fit.logLikelihood,
    }));
    const named = Object.fromEntries(panels.map(({ title, lags }) => [title, plain(lags)]));
    console.log(JSON.stringify({ measurements: values.length, variograms: named, fits: listed, field }, undefined, 2));
    return;
  }
  const name = NAME.test(column) && !/^(u?[xyz]?|pi|t)$/.test(column) ? column : "g";
  print([
    `${values.length} measurements of ${subject}, by ${Object.values(columns).join(", ")}`,
    "",
    ...panels.filter((_, k) => k === 0 || (d > 2 && k === panels.length - 1)).flatMap(lagLines),
    ...fitLines(fits),
    "",
    `${out} shows the first fit${d > 1 ? ", also by direction" : ""}. For a problem in this folder:`,
    "",
    "random:",
    `  ${stringify(name).trim()}:`,
    ...Object.entries(field).map(
      ([key, value]) =>
        `    ${key}: ${stringify(value, { collectionStyle: "flow", lineWidth: 0, blockQuote: false }).trim()}`,
    ),
  ]);
}
