// Made from page/ by build-scripts/page.mjs.
export declare const script: string;
/** Defines `loeveWebgl`. */
export declare const webglScript: string;
export declare const style: string;
