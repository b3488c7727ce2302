/** One end of a channel between threads. */
export interface Port {
  post(message: unknown): void;
  listen(receive: (message: unknown) => void): void;
}

export interface Thread extends Port {
  onFailure(report: (error: Error) => void): void;
  stop(): Promise<void>;
}

export interface Addon {
  /** The kernels for each instruction set that this processor has, best first. */
  variants: Record<string, object>;
  preferHugePages(bytes: Uint8Array): void;
}

/** All that the library asks of its runtime. */
export interface Platform {
  runtime: string;
  cores: number;
  memoryBytes: number;
  /** Whether workers can be shown this thread's heap. */
  sharesMemory: boolean;
  /** The addon, or why there is none. */
  loadAddon(): Addon | string;
  readFile(path: string, directory: string | undefined, maxBytes: number): Promise<Uint8Array>;
  /** The file is replaced whole or not at all. */
  writeFile(path: string, bytes: Uint8Array): Promise<void>;
  /** GET, or POST if there is JSON to send. Waits for as long as the server takes. */
  request(url: URL, json: string | undefined, signal?: AbortSignal): Promise<{ status: number; text: string }>;
  /** Lets timers, messages and input run. */
  yieldTurn(): Promise<void>;
  startThread(): Thread;
  parentPort(): Port;
}
