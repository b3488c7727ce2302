// The inputs of a surrogate, read from a table's columns and checked against their ranges.

import { InputError, listed, quoted, shown } from "../errors.js";
import { readTableParts, type Table } from "../formats/table.js";
import { shownVariable } from "../model/joint.js";
import { variableNames } from "../model/model.js";
import { groupOfVariables } from "../probability/chaos.js";
import { supportOf } from "../probability/germ.js";
import { germAtScore } from "../probability/scores.js";
import { germAt, type Variable, valueAt } from "../probability/variable.js";
import type { Inputs, Surrogate } from "../result/surrogate.js";

/** An input without bounds is out of range beyond this many standard deviations of a normal, or as far in its tail. */
const FAR = 4;

function rangeOf(variable: Variable): { low: number; high: number; bounded: boolean } {
  const { germ } = variable;
  const support = supportOf(germ);
  const bounded = support.every(Number.isFinite);
  let [from, to] = support;
  if (germ.type === "gamma" || germ.type === "weibull") to = germAtScore(germ, FAR);
  else if (germ.type === "gumbel") [from, to] = [germAtScore(germ, -FAR), germAtScore(germ, FAR)];
  else if (!bounded)
    [from, to] = [from > -Infinity ? from : Math.min(0, to) - FAR, to < Infinity ? to : Math.max(0, from) + FAR];
  const [low, high] = [from, to].map((xi) => valueAt(variable, xi)).sort((a, b) => a - b);
  return { low, high, bounded };
}

/** Counts the values of one input that are outside its range, over all parts of a table. */
class RangeCheck {
  private readonly name: string;
  private readonly variable: Variable;
  private readonly range: ReturnType<typeof rangeOf>;
  private first?: { line: number; value: number };
  private count = 0;

  constructor(name: string, variable: Variable) {
    this.name = name;
    this.variable = variable;
    this.range = rangeOf(variable);
  }

  add(values: Float64Array, lines: number[]): void {
    const { name, variable } = this;
    const { low, high } = this.range;
    const slack = 1e-13 * Math.max(-low, high); // a bound itself must pass
    values.forEach((value, row) => {
      if (value >= low - slack && value <= high + slack) return;
      if (!Number.isFinite(germAt(variable, value))) {
        const least = variable.shift === 0 ? "a positive number" : `a number above ${shown(variable.shift)}`;
        throw new InputError(`line ${lines[row]}, column ${quoted(name)}: expected ${least}, but found ${value}`);
      }
      this.first ??= { line: lines[row], value };
      this.count++;
    });
  }

  get warning(): string | undefined {
    const { name, first, count } = this;
    if (!first) return undefined;
    const { low, high, bounded } = this.range;
    const range = bounded
      ? `its range, ${shown(low)} to ${shown(high)}`
      : `its likely range, ${shown(low, 6)} to ${shown(high, 6)}`;
    const more = count > 1 ? ` (and in ${count - 1} more of the rows)` : "";
    return (
      `line ${first.line}: ${name} = ${first.value} is outside ${range}${more}; ` +
      "the surrogate extrapolates there, and may be far off"
    );
  }
}

/** A column such as g_1 or g.99 was meant for the field g, and ignoring it would give a plausible wrong answer. */
function checkOthers({ inputs }: Surrogate, others: string[], warn: (message: string) => void): void {
  const ignored = others.filter((heading) => {
    const [, stem = heading, mark, number] = /^(.*?)([ _.[(-]?)(\d+)[\])]?$/.exec(heading.slice(0, 200)) ?? [];
    const meant = inputs.find(
      ({ name, field }) => field && [stem, heading].some((text) => text.toLowerCase() === name.toLowerCase()),
    );
    if (!meant) return true;
    const { name, count, available = count } = meant;
    if (mark === "." && Number(number) > count && Number(number) <= available) return false;
    throw new InputError(
      `the column ${quoted(heading)} is no input; the variables of ${name} are ${name}.1 to ${name}.${available}`,
    );
  });
  if (ignored.length > 0) warn(`columns that are no inputs are copied unchanged: ${listed(ignored)}`);
}

/** Each part of the table, and the columns of it that are inputs. Every scalar needs one. */
export async function* readInputs(
  surrogate: Surrogate,
  blocks: AsyncIterable<Uint8Array>,
  warn: (message: string) => void,
): AsyncGenerator<{ table: Table; columns: Inputs<Float64Array> }> {
  const names = variableNames(surrogate.inputs);
  const owners = groupOfVariables(surrogate.inputs).map((g) => surrogate.inputs[g]);
  const checks = names.map((name, v) => new RangeCheck(name, shownVariable(owners[v])));
  let given: number[] | undefined;
  for await (const table of readTableParts(blocks, names)) {
    const isFirst = given === undefined;
    given ??= [...names.keys()].filter((v) => !owners[v].field || table.has(names[v]));
    const columns = given.map((v) => [names[v], table.numbers(names[v])] as const);
    if (isFirst) {
      const used = new Set(columns.map(([name]) => table.indexOf(name)));
      const others = table.header.filter((_, column) => !used.has(column));
      checkOthers(surrogate, others, warn);
    }
    for (const [k, v] of given.entries()) checks[v].add(columns[k][1], table.lines);
    if (table.rows.length > 0) yield { table, columns: Object.fromEntries(columns) };
  }
  for (const { warning } of checks) if (warning) warn(warning);
  const absent = names.filter((_, v) => !given?.includes(v));
  if (absent.length > 0) warn(`variables without a column take their means: ${listed(absent)}`);
}
