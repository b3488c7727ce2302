// Work that cannot fit is refused before any memory is taken for it.

import { platform } from "#platform";
import { MemoryLimitError, shown } from "../errors.js";
import { orderOf } from "../fem/element.js";
import { HEAP_BYTES } from "../kernels/heap.js";
import { LANES } from "../kernels/interface.js";
import { vertexCount } from "../mesh/mesh.js";
import type { Model } from "../model/model.js";

/** The nodes with which a node shares a cell, itself included: by order 1 or higher, then dimension. */
const NEIGHBOURS = [
  [0, 3, 7, 14],
  [0, 4, 11, 26],
];
/** Of each unknown: the batch's vectors, and the least numbers that pattern and solver take. */
const [VECTORS, FURTHER] = [3, 16];

/** At least: each lane has half of the matrix, and some vectors. */
export function finiteElementBytes({ mesh, element, fields: [{ components }] }: Model): number {
  const order = orderOf(element);
  const unknowns = components * vertexCount(mesh) * order ** mesh.dimension;
  const entries = (components * NEIGHBOURS[Number(order > 1)][mesh.dimension] + 1) / 2;
  return 8 * unknowns * (LANES * (entries + VECTORS) + FURTHER);
}

/** Why one thread cannot have so many bytes, if it cannot. */
export function memoryRefusal(bytes: number): string | undefined {
  const limit = Math.min(HEAP_BYTES, platform.memoryBytes);
  if (bytes <= limit) return undefined;
  const gibibytes = (count: number): string => `${shown(count / 2 ** 30, 3)} GiB`;
  const whose = limit < HEAP_BYTES ? "this machine has" : "one thread can address";
  return `a solve needs about ${gibibytes(bytes)} of memory, and does not fit in the ${gibibytes(limit)} that ${whose}`;
}

export function requireMemory(bytes: number): void {
  const refusal = memoryRefusal(bytes);
  if (refusal) throw new MemoryLimitError(`${refusal}; use a coarser mesh`, ["mesh"]);
}
