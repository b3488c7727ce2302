// How an expression depends on some of its names.
import { call, type Expr, mentions } from "./tree.js";

/** constant + Σ factor · name, where neither the constant nor a factor has any of the names. */
export interface Affine {
  constant: Expr;
  factors: Map<string, Expr>;
}

type Among = (name: string) => boolean;

function merged(a: Affine, b: Affine, join: (x: Expr, y: Expr) => Expr): Affine {
  const names = new Set([...a.factors.keys(), ...b.factors.keys()]);
  const factors = [...names].map((name) => [name, join(a.factors.get(name) ?? 0, b.factors.get(name) ?? 0)] as const);
  return { constant: join(a.constant, b.constant), factors: new Map(factors) };
}

export function affineIn(expr: Expr, among: Among): Affine | undefined {
  if (!mentions(expr, among)) return { constant: expr, factors: new Map() };
  if (typeof expr !== "object") return { constant: 0, factors: new Map([[expr as string, 1]]) };
  const { op, args } = expr;
  const [a, b, c] = args.map((arg) => affineIn(arg, among));
  if (!a || !b) return undefined;
  if (op === "+" || op === "-") return merged(a, b, (x, y) => call(op, x, y));
  if (op === "?:") return c && a.factors.size === 0 ? merged(b, c, (x, y) => call(op, args[0], x, y)) : undefined;
  if ((op === "*" || op === "/") && b.factors.size === 0) return merged(a, a, (x) => call(op, x, args[1]));
  if (op === "*" && a.factors.size === 0) return merged(b, b, (x) => call(op, args[0], x));
  return undefined;
}

/** scale · exp(exponent), where the scale has none of the names and the exponent is affine in them. */
export interface Exponential {
  scale: Expr;
  exponent: Expr;
}

export function exponentialIn(expr: Expr, among: Among): Exponential | undefined {
  if (!mentions(expr, among)) return { scale: expr, exponent: 0 };
  if (typeof expr !== "object") return undefined;
  const { op, args } = expr;
  if (op === "exp") return affineIn(args[0], among) && { scale: 1, exponent: args[0] };
  if (op === "^" && !mentions(args[0], among)) {
    return exponentialIn(call("exp", call("*", call("log", args[0]), args[1])), among);
  }
  const [a, b, c] = args.map((arg) => exponentialIn(arg, among));
  if (a && op === "sqrt") return { scale: call(op, a.scale), exponent: call("/", a.exponent, 2) };
  if (!a || !b) return undefined;
  if (op === "*" || op === "/") {
    return { scale: call(op, a.scale, b.scale), exponent: call(op === "*" ? "+" : "-", a.exponent, b.exponent) };
  }
  if (op === "-" && args[0] === 0) return { scale: call(op, 0, b.scale), exponent: b.exponent };
  if (op === "^" && !mentions(args[1], among)) {
    return { scale: call(op, a.scale, args[1]), exponent: call("*", a.exponent, args[1]) };
  }
  if (op === "?:" && c && !mentions(args[0], among)) {
    return { scale: call(op, args[0], b.scale, c.scale), exponent: call(op, args[0], b.exponent, c.exponent) };
  }
  return undefined;
}

export const STRUCTURES = ["deterministic", "affine", "exponential", "general"] as const;
export type Structure = (typeof STRUCTURES)[number];

export function structureIn(expr: Expr, among: Among): Structure {
  if (!mentions(expr, among)) return "deterministic";
  if (affineIn(expr, among)) return "affine";
  return exponentialIn(expr, among) ? "exponential" : "general";
}
