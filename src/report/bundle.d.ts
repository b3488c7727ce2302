// Made from page/ by build-scripts/page.mjs.
export declare const script: string;
export declare const style: string;
