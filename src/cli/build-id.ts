import { readFileSync } from "node:fs";

/** A digest of the sources that this copy was built from. */
export const buildId = (): string => readFileSync(new URL("../build-id", import.meta.url), "utf8");
