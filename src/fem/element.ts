// Lagrange elements on simplices of any dimension and order, and the bilinear element on quadrilaterals.
import { cornerShapes, type Shapes } from "../mesh/geometry.js";
import { type CellShape, cornerCount } from "../mesh/mesh.js";
import { inOrder } from "../mesh/tuples.js";
import { compositions } from "./quadrature.js";

export const ELEMENTS = ["P1", "P2", "P3", "P4", "Q1"] as const;
export type ElementName = (typeof ELEMENTS)[number];

export const orderOf = (name: ElementName): number => Number(name[1]);

export interface Element {
  shape: CellShape;
  dimension: number;
  order: number;
  /** Each node is the mean of `order` corners, listed with repeats. The corners themselves come first. */
  nodes: number[][];
}

export function lagrangeElement(shape: CellShape, dimension: number, order: number): Element {
  const corners = inOrder(cornerCount({ shape, dimension }));
  const others = compositions(order, corners.length)
    .filter((counts) => !counts.includes(order))
    .map((counts) => counts.flatMap((count, corner) => new Array<number>(count).fill(corner)));
  return {
    shape,
    dimension,
    order,
    nodes: [...corners.map((corner) => new Array<number>(order).fill(corner)), ...others],
  };
}

/** The function of a node with αᵢ repeats of corner i is Πᵢ Π_{j<αᵢ} (p λᵢ − j)/(j + 1). */
export function nodeShapes({ shape, dimension, order, nodes }: Element, xi: ArrayLike<number>): Shapes {
  const lambda = cornerShapes(shape, xi);
  const shapes: Shapes = { values: [], slopes: [] };
  for (const corners of nodes) {
    let value = 1;
    let slope = new Array<number>(dimension).fill(0);
    corners.forEach((corner, k) => {
      const j = k - corners.indexOf(corner);
      const factor = (order * lambda.values[corner] - j) / (j + 1);
      slope = slope.map(
        (part, axis) => part * factor + (value * order * lambda.slopes[corner * dimension + axis]) / (j + 1),
      );
      value *= factor;
    });
    shapes.values.push(value);
    shapes.slopes.push(...slope);
  }
  return shapes;
}
