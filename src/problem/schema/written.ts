// The types of what callers write, which may be constant.

/** A list that may be written `as const`. Unlike a readonly one, it lets its entries be set. */
export interface List<Item> extends ReadonlyArray<Item> {
  [index: number]: Item;
}

export interface Pair<First, Second = First> extends List<First | Second> {
  0: First;
  1: Second;
  length: 2;
}

/** A schema's input type, whose lists may be constant at any depth. */
export type Written<T> = T extends ArrayBufferView | ReadonlyMap<unknown, unknown> | ((...given: never) => unknown)
  ? T
  : T extends [infer First, infer Second]
    ? Pair<First, Second>
    : T extends [unknown, ...unknown[]]
      ? Readonly<T>
      : T extends (infer Item)[]
        ? List<Written<Item>>
        : T extends object
          ? { [Key in keyof T]: Written<T[Key]> }
          : T;
