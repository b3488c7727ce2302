/** What the server tells its pages. */
export interface Status {
  state: "solving" | "solved" | "failed";
  text: string;
  fraction?: number;
  /** Names the latest result, if there is one. */
  result?: string;
}
