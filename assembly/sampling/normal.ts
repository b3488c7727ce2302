import { normalQuantiles } from "../random";

export function manyNormalQuantiles(x: usize, n: i32): void {
  normalQuantiles(x, x, n);
}
