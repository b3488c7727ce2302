import { expect, test } from "vitest";
import { Search } from "../../dist/probability/sobol.js";

test("the listed winners are those that the search finds", () => {
  const [listed, searched] = [new Search(), new Search([])];
  for (const search of [listed, searched]) search.extendTo(70);
  expect(listed.directions).toEqual(searched.directions);
});
