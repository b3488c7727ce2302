import { InputError } from "../errors.js";

export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InputError("--port expects a number from 0 to 65535");
  return Number(text);
}
