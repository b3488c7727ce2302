import { platform } from "#platform";
import { addonFault, type BackendChoice, chooseVariant } from "../kernels/backend.js";
import { version } from "./environment.js";
import { print, table } from "./terminal.js";

export function info(flags: { backend: BackendChoice }): void {
  const { backend, name } = chooseVariant(flags.backend);
  print(
    table([
      ["version", version()],
      ["runtime", platform.runtime],
      ["back end", `${backend} (${name})${addonFault() ? `; no addon: ${addonFault()}` : ""}`],
      ["threads", String(platform.cores)],
    ]),
  );
}
