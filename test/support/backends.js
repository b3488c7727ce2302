import { addonFault, chooseVariant, variantsOf } from "../../dist/kernels/backend.js";
import { openWorkspace } from "../../dist/kernels/workspace.js";

if (process.env.LOEVE_REQUIRE_ADDON && addonFault()) throw new Error(`the addon is required, but ${addonFault()}`);

/** The back ends that can run here. */
export const BACKENDS = addonFault() ? ["wasm"] : ["native", "wasm"];

/** Every instruction set of every back end that can run here. */
export const VARIANTS = BACKENDS.flatMap(variantsOf);

export const workspace = (variant = chooseVariant()) => openWorkspace(variant);
