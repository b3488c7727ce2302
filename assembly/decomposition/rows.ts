// Packs moved between a subdomain's numbering and a wider one.
import { addPack, copyPack, int, packAt } from "../simd";

export function takeRows(out: usize, source: usize, rows: usize, n: i32): void {
  for (let i = 0; i < n; i++) copyPack(packAt(out, i), packAt(source, int(rows, i)));
}

export function putRows(target: usize, source: usize, rows: usize, n: i32): void {
  for (let i = 0; i < n; i++) copyPack(packAt(target, int(rows, i)), packAt(source, i));
}

export function addToRows(target: usize, source: usize, rows: usize, n: i32): void {
  for (let i = 0; i < n; i++) addPack(packAt(target, int(rows, i)), packAt(source, i));
}
