// Building blocks of the schema, with messages written for users.
import { z } from "zod";
import { platform } from "#platform";
import { described, type KeyPath, listed, nearestName, unknownName, unknownValue } from "../../errors.js";

// zod would otherwise try `new Function`, which a strict content security policy reports as a violation.
if (platform.runtime === "browser") z.config({ jitless: true });

/** A map with these keys and no others. */
export function keys<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys" ? unknownName("key", issue.keys[0], Object.keys(shape)) : undefined,
  }) as z.ZodObject<Shape, z.core.$strict>;
}

/** One of several forms; `expected` says which in words. */
export function either<const Forms extends readonly z.ZodType[]>(expected: string, forms: Forms): z.ZodUnion<Forms> {
  return z.union(forms, {
    error: ({ input }) =>
      input === undefined ? `is missing; expected ${expected}` : `expected ${expected}, but found ${described(input)}`,
  });
}

/** One of several maps, told apart by the value of `key`. */
export function tagged<const Forms extends readonly [z.ZodObject, ...z.ZodObject[]]>(
  key: string,
  kind: string,
  forms: Forms,
) {
  const names = forms.flatMap((form) => [...(form.shape[key]._zod.values ?? [])].map(String));
  return z.discriminatedUnion(key, forms, {
    error: ({ code, input }) => {
      if (code !== "invalid_union") return undefined;
      const given = input as Record<string, unknown>;
      if (given[key] !== undefined) return unknownValue(kind, given[key], names);
      const misspelt = Object.keys(given).find((other) => nearestName(other, [key]));
      return misspelt ? unknownName("key", misspelt, [key]) : `is missing; expected one of: ${listed(names)}`;
    },
  });
}

export const positive = z.number().positive();
export const count = z.number().int().positive();

export const value = either("a number or a formula", [z.number(), z.string()]);
export type Value = z.infer<typeof value>;

export const groupName = either("the name or tag number of a group", [z.string(), z.number().int()]);

/** Values by name, in order. A list of such maps keeps the order of names that are numbers, which a map would not. */
export function named<Item extends z.ZodType>(expected: string, item: Item) {
  const map = z.record(z.string(), item);
  return either(expected, [map, z.array(map).min(1)]);
}

export type Named<Item> = Record<string, Item> | Record<string, Item>[];

export function entriesOf<Item>(
  given: Named<Item> | undefined,
  path: KeyPath,
): { name: string; item: Item; path: KeyPath }[] {
  return [given ?? {}].flat().flatMap((map, i) =>
    Object.entries(map).map(([name, item]) => ({
      name,
      item,
      path: Array.isArray(given) ? [...path, i, name] : [...path, name],
    })),
  );
}
