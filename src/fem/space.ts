import { centres } from "../mesh/geometry.js";
import { cornerCount, gatherRows, type Mesh, vertexCount } from "../mesh/mesh.js";
import { TupleIndex } from "../mesh/tuples.js";
import { type Element, lagrangeElement } from "./element.js";

/** Some cells or facets, with the nodes of each. */
export interface Patch {
  mesh: Mesh;
  element: Element;
  count: number;
  corners: Int32Array;
  nodes: Int32Array;
  /** Their numbers in the mesh, if they are cells. */
  cells?: Int32Array;
}

/** Continuous piecewise polynomials. Free nodes are numbered first, those on fixed facets after them. */
export class Space {
  readonly mesh: Mesh;
  readonly element: Element;
  readonly size: number;
  readonly free: number;
  /** Nodes by cell. */
  readonly cellNodes: Int32Array;
  /** The node of each vertex, then of each tuple in `inner`. */
  private readonly numbers: Int32Array;
  private readonly inner: TupleIndex;

  /** `fixed` holds the corners of the facets on which the solution is given. */
  constructor(mesh: Mesh, order: number, fixed: Int32Array = new Int32Array()) {
    this.mesh = mesh;
    this.element = lagrangeElement(mesh.shape, mesh.dimension, order);
    this.inner = new TupleIndex(order, vertexCount(mesh) * (order ** mesh.dimension - 1));
    this.cellNodes = this.list(this.element, mesh.cells);
    this.size = vertexCount(mesh) + this.inner.count;
    const numbers = new Int32Array(this.size);
    for (const node of this.list(this.facetElement, fixed)) numbers[node] = -1;
    let next = 0;
    for (let node = 0; node < numbers.length; node++) if (numbers[node] === 0) numbers[node] = next++;
    this.free = next;
    for (let node = 0; node < numbers.length; node++) if (numbers[node] < 0) numbers[node] = next++;
    this.numbers = numbers;
    this.renumber(this.cellNodes);
  }

  get vertexNodes(): Int32Array {
    return this.numbers.subarray(0, vertexCount(this.mesh));
  }

  /** The coordinates of every node. */
  nodePoints(): Float64Array {
    const { dimension, points } = this.mesh;
    const between = centres(this.mesh, this.inner.tuples, this.element.order);
    const out = new Float64Array(this.size * dimension);
    for (let at = 0, node = 0; node < this.size; node++) {
      for (let a = 0; a < dimension; a++, at++) {
        out[this.numbers[node] * dimension + a] = at < points.length ? points[at] : between[at - points.length];
      }
    }
    return out;
  }

  /** `cells` are ascending and distinct. */
  onCells(cells: Int32Array): Patch {
    const { mesh, element } = this;
    const whole = cells.length * cornerCount(mesh) === mesh.cells.length;
    const corners = whole ? mesh.cells : gatherRows(mesh.cells, cornerCount(mesh), cells);
    const nodes = whole ? this.cellNodes : gatherRows(this.cellNodes, element.nodes.length, cells);
    return { mesh, element, count: cells.length, corners, nodes, cells };
  }

  onFacets(corners: Int32Array): Patch {
    const { mesh, facetElement: element } = this;
    return {
      mesh,
      element,
      count: corners.length / mesh.dimension,
      corners,
      nodes: this.renumber(this.list(element, corners)),
    };
  }

  private get facetElement(): Element {
    return lagrangeElement("simplex", this.mesh.dimension - 1, this.element.order);
  }

  /** Nodes by cell or facet, before the free ones are put first. */
  private list(element: Element, corners: Int32Array): Int32Array {
    if (element.order === 1) return corners.slice();
    const size = cornerCount(element);
    const vertices = vertexCount(this.mesh);
    const out = new Int32Array((corners.length / size) * element.nodes.length);
    for (let at = 0, to = 0; at < corners.length; at += size) {
      for (let k = 0; k < element.nodes.length; k++) {
        out[to++] = k < size ? corners[at + k] : vertices + this.inner.add(corners, at, element.nodes[k]);
      }
    }
    return out;
  }

  private renumber(nodes: Int32Array): Int32Array {
    for (let at = 0; at < nodes.length; at++) nodes[at] = this.numbers[nodes[at]];
    return nodes;
  }
}
