// Precedence climbing. From loosest to tightest: ?:  ||  &&  == !=  < <= > >=  + -  * /  unary - + !  ^
import { InputError, quoted, unknownName } from "../errors.js";
import { FUNCTIONS, type Operator } from "./functions.js";
import { call, type Expr } from "./tree.js";

const MAX_LENGTH = 10_000;
export const MAX_DEPTH = 400;
/** Operations, once every defined name is written out. */
const MAX_SIZE = 20_000;

const TOKEN = /\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[\p{L}_][\p{L}\d_]*|\*\*|[<>=!]=|&&|\|\||\S|$)/uy;
export const NAME = /^[\p{L}_][\p{L}\d_]*$/u;

const LEVELS = [["||"], ["&&"], ["==", "!="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/"]];
const PRECEDENCE = new Map(LEVELS.flatMap((level, rank) => level.map((op) => [op, rank] as const)));
const ALIASES = new Map<string, Operator>([
  ["ln", "log"],
  ["pow", "^"],
]);
const VARIADIC = new Set(["min", "max", "hypot"]);

function combine(op: string, a: Expr, b: Expr): Expr {
  if (op === "&&") return call("?:", a, call("!=", b, 0), 0);
  return op === "||" ? call("?:", a, 1, call("!=", b, 0)) : call(op as Operator, a, b);
}

class Parser {
  private token = "";
  private next = 0;
  private depth = 0;
  private readonly text: string;
  private readonly resolve: (name: string) => Expr;

  constructor(text: string, resolve: (name: string) => Expr) {
    this.text = text;
    this.resolve = resolve;
    this.advance();
  }

  whole(): Expr {
    const expr = this.conditional();
    if (this.token !== "") throw this.expected("an operator");
    return expr;
  }

  private advance(): string {
    const taken = this.token;
    TOKEN.lastIndex = this.next;
    this.token = TOKEN.exec(this.text)?.[1] ?? "";
    this.next = TOKEN.lastIndex;
    return taken;
  }

  private accept(token: string): boolean {
    return this.token === token && this.advance() === token;
  }

  private expected(what: string): InputError {
    const found = this.token ? `${quoted(this.token)} at character ${this.next - this.token.length + 1}` : "the end";
    const hint = this.token === "," ? " (decimals take a point)" : "";
    return new InputError(`expected ${what} but found ${found} of ${quoted(this.text)}${hint}`);
  }

  private nested(inner: () => Expr): Expr {
    if (++this.depth > MAX_DEPTH) throw new InputError(`the formula is nested more than ${MAX_DEPTH} deep`);
    const expr = inner();
    this.depth--;
    return expr;
  }

  private conditional(): Expr {
    const condition = this.binary(0);
    if (!this.accept("?")) return condition;
    const then = this.nested(() => this.conditional());
    if (!this.accept(":")) throw this.expected('":"');
    const otherwise = this.nested(() => this.conditional());
    return call("?:", condition, then, otherwise);
  }

  private binary(least: number): Expr {
    let left = this.unary();
    for (let rank = PRECEDENCE.get(this.token) ?? -1; rank >= least; rank = PRECEDENCE.get(this.token) ?? -1) {
      const op = this.advance();
      left = combine(op, left, this.binary(rank + 1));
      if (LEVELS[rank].includes("<") && PRECEDENCE.get(this.token) === rank) {
        throw new InputError(`comparisons do not chain in ${quoted(this.text)}: write a < b && b < c`);
      }
    }
    return left;
  }

  private unary(): Expr {
    return this.nested(() => {
      if (this.accept("-")) return call("-", 0, this.unary());
      if (this.accept("+")) return this.unary();
      if (this.accept("!")) return call("==", this.unary(), 0);
      const base = this.primary();
      return this.accept("^") || this.accept("**") ? call("^", base, this.unary()) : base;
    });
  }

  private primary(): Expr {
    if (/^\.?\d/.test(this.token)) return Number(this.advance());
    if (NAME.test(this.token)) {
      const name = this.advance();
      return this.accept("(") ? this.application(name) : this.resolve(name);
    }
    if (!this.accept("(")) throw this.expected("a number, a name or a bracket");
    const inner = this.conditional();
    if (!this.accept(")")) throw this.expected('")"');
    return inner;
  }

  private application(name: string): Expr {
    const op = ALIASES.get(name) ?? (Object.hasOwn(FUNCTIONS, name) ? (name as keyof typeof FUNCTIONS) : undefined);
    if (!op) throw new InputError(unknownName("function", name, [...Object.keys(FUNCTIONS), ...ALIASES.keys()]));
    const args = [this.conditional()];
    while (this.accept(",")) args.push(this.conditional());
    if (!this.accept(")")) throw this.expected('")"');
    if (VARIADIC.has(op) && args.length > 2) return args.reduce((a, b) => call(op, a, b));
    const arity = op === "^" ? 2 : FUNCTIONS[op as keyof typeof FUNCTIONS].arity;
    if (args.length !== arity) throw new InputError(`${name} takes ${arity} argument(s), not ${args.length}`);
    return call(op, ...args);
  }
}

/** Defined names share their trees, so a short text can stand for a vast one; this stops at the limit. */
function checkSize(root: Expr): void {
  let size = 0;
  const visit = (expr: Expr, depth: number): void => {
    if (typeof expr !== "object") return;
    if (++size > MAX_SIZE || depth > MAX_DEPTH) {
      throw new InputError(`the formula, written out, has over ${MAX_SIZE} operations or ${MAX_DEPTH} in a chain`);
    }
    for (const arg of expr.args) visit(arg, depth + 1);
  };
  visit(root, 1);
}

/** `resolve` gives the meaning of a name, or throws. */
export function parseExpression(text: string, resolve: (name: string) => Expr): Expr {
  if (text.length > MAX_LENGTH)
    throw new InputError(`the formula has ${text.length} characters; the limit is ${MAX_LENGTH}`);
  const expr = new Parser(text, resolve).whole();
  checkSize(expr);
  return expr;
}
