// A subdomain's matrix as a function of a few local variables: the scalars it mentions, and local modes of each field.
import { assemble } from "../../../discrete/assemble.js";
import type { Coefficient } from "../../../discrete/coefficient.js";
import { Lanes } from "../../../discrete/lanes.js";
import type { Assembly, System } from "../../../discrete/system.js";
import { call, mentions, substitute } from "../../../expression/tree.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, product, transposed } from "../../../linalg/dense.js";
import { cellMeasures } from "../../../mesh/geometry.js";
import { gatherRows } from "../../../mesh/mesh.js";
import { type Germ, supportOf } from "../../../probability/germ.js";
import { variableCount } from "../../../probability/streams.js";
import { momentsOf, valueAt } from "../../../probability/variable.js";
import type { Discretised } from "../../solver.js";
import type { Split, SplitCover } from "../split.js";
import { localModes, type Truncation } from "./local-modes.js";

export interface LocalVariable {
  /** A mode has unit variance, and is taken as normal, or as uniform if the field's variables are bounded. */
  germ: Germ;
  /** Its row of the projection, and the range that samples can reach. */
  row: Float64Array;
  reach: [number, number];
  /** Its deviation over that of the field's first local mode. */
  strength: number;
}

export interface LocalModel {
  variables: LocalVariable[];
  /** The least share of a field's variance that its modes hold. */
  captured: number;
  /** Its germs are the local variables. */
  lanes: Lanes;
  /** Forms A_d for those germs, in packs. */
  assemble(values: Float64Array): void;
}

/** A coefficient at the points of some cells, and the measure that each point stands for. */
interface Restricted {
  coefficient: Coefficient;
  measures: Float64Array;
}

export class Localiser {
  private readonly system: System;
  private readonly split: Split;
  private readonly truncation: Truncation;
  private readonly measures: Float64Array;
  /** By entry of the split matrix: its number in its subdomain. */
  private readonly localEntries: Int32Array;

  constructor({ model, system }: Discretised, split: Split, truncation: Truncation) {
    this.system = system;
    this.split = split;
    this.truncation = truncation;
    this.measures = cellMeasures(model.mesh);
    this.localEntries = new Int32Array(split.pattern.columns.length);
    for (const { entries } of split.locals) for (let e = 0; e < entries.length; e++) this.localEntries[entries[e]] = e;
  }

  async localise(ws: Workspace, d: number): Promise<LocalModel> {
    const { system, split } = this;
    const restricted: Restricted[] = [];
    const terms = system.matrix.terms.flatMap(({ coefficient, form }): Assembly["terms"] => {
      const { owned, cells, slots } = this.coverOf(form.slots, d);
      if (owned.length === 0) return [];
      restricted.push(this.restrict(ws, coefficient, owned, cells, form.terms));
      const weights = gatherRows(form.weights, form.terms * form.width, owned);
      const own = ws.hold({ ...form, cells: owned.length, weights, slots });
      return [{ coefficient: restricted[restricted.length - 1].coefficient, form: own }];
    });
    const known = ws.hold(gatherRows(split.matrix.known, 1, split.locals[d].entries));
    const { groups, ...found } = await this.variablesOf(ws, restricted);
    const lanes = new Lanes(ws, { dimension: system.dimension, groups });
    return {
      ...found,
      lanes,
      assemble(values) {
        lanes.begin();
        assemble(ws, lanes, values, { known, terms });
      },
    };
  }

  private coverOf(given: Int32Array, d: number): { owned: Int32Array; cells: Int32Array; slots: Int32Array } {
    const { owned, cells, slots, width } = this.split.covers.get(given) as SplitCover;
    const own = gatherRows(slots, width, owned[d]).map((slot) => (slot < 0 ? slot : this.localEntries[slot]));
    return { owned: owned[d], cells, slots: own };
  }

  private restrict(ws: Workspace, given: Coefficient, owned: Int32Array, cells: Int32Array, each: number): Restricted {
    const rowsOf = (table: Float64Array): Float64Array => gatherRows(table, table.length / cells.length, owned);
    const coefficient =
      given.tables.size === 0
        ? given
        : {
            ...given,
            points: rowsOf(given.points),
            tables: new Map([...given.tables].map(([name, table]) => [name, ws.hold(rowsOf(table))])),
          };
    const measures = Float64Array.from(
      { length: owned.length * each },
      (_, at) => this.measures[cells[owned[Math.floor(at / each)]]] / each,
    );
    return { coefficient, measures };
  }

  /** Also rewrites the coefficients, whose fields get the local modes. */
  private async variablesOf(
    ws: Workspace,
    restricted: Restricted[],
  ): Promise<Pick<LocalModel, "variables" | "captured"> & Pick<System, "groups">> {
    const found = { variables: [] as LocalVariable[], groups: [] as System["groups"], captured: 1 };
    const constant = variableCount(this.system.groups);
    for (const [g, group] of this.system.groups.entries()) {
      const { name, count, variable } = group;
      const first = variableCount(this.system.groups.slice(0, g));
      const users = restricted.filter(({ coefficient }) => mentions(coefficient.expr, (other) => other === name));
      if (users.length === 0) continue;
      if (group.scalar) {
        const row = new Float64Array(constant + 1).fill(1, first, first + 1);
        found.variables.push({ germ: variable.germ, row, reach: supportOf(variable.germ), strength: 1 });
        found.groups.push(group);
        continue;
      }
      const { directions, shares } = await localModes(ws, weightedModes(ws, users, name, count), this.truncation);
      const { mean, std } = momentsOf(variable);
      const furthest = Math.max(...supportOf(variable.germ).map((end) => Math.abs(valueAt(variable, end) - mean)));
      const germ: Germ = { type: Number.isFinite(furthest) ? "uniform" : "normal" };
      const scale = germ.type === "uniform" ? Math.sqrt(3) * std : std;
      for (const [k, share] of shares.entries()) {
        const direction = directions.values.subarray(k * count, (k + 1) * count).map((entry) => scale && entry / scale);
        const row = new Float64Array(constant + 1);
        row.set(direction, first);
        row[constant] = -mean * direction.reduce((sum, entry) => sum + entry);
        const bound = scale ? furthest * direction.reduce((sum, entry) => sum + Math.abs(entry), 0) : 1;
        found.variables.push({ germ, row, reach: [-bound, bound], strength: Math.sqrt(share / shares[0]) });
      }
      found.groups.push({ ...group, count: shares.length, variable: { germ, shift: 0, scale } });
      if (shares.length > 0)
        found.captured = Math.min(
          found.captured,
          shares.reduce((sum, share) => sum + share),
        );
      for (const { coefficient, measures } of users) {
        const modes = { rows: measures.length, columns: count, values: coefficient.tables.get(name) as Float64Array };
        const onto = (vectors: Matrix): Float64Array =>
          product(ws, matrix(ws, modes.rows, vectors.columns), modes, vectors).values;
        coefficient.tables.set(name, onto(transposed(ws, directions)));
        if (mean === 0) continue;
        coefficient.tables.set(`$${name}`, onto({ rows: count, columns: 1, values: ws.reals(count).fill(mean) }));
        coefficient.expr = substitute(coefficient.expr, (other) =>
          other === name ? call("+", name, `$${name}`) : undefined,
        );
      }
    }
    return found;
  }
}

function weightedModes(ws: Workspace, users: Restricted[], name: string, count: number): Matrix {
  const weighted = matrix(
    ws,
    users.reduce((sum, { measures }) => sum + measures.length, 0),
    count,
  );
  let to = 0;
  for (const { coefficient, measures } of users) {
    const table = coefficient.tables.get(name) as Float64Array;
    for (let point = 0, at = 0; point < measures.length; point++) {
      const root = Math.sqrt(measures[point]);
      for (let j = 0; j < count; j++) weighted.values[to++] = root * table[at++];
    }
  }
  return weighted;
}
