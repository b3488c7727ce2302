import { MemoryLimitError } from "../errors.js";

const PAGE = 1 << 16;
const PAGES = 1 << 16;
const ALIGNMENT = 64;
/** The first page holds the WASM module's own tables; the last is left out so that no end address wraps to 0. */
const FIRST = PAGE;
export const HEAP_BYTES = (PAGES - 1) * PAGE;

export interface Block {
  start: number;
  end: number;
}

/** The runtime reserves addresses for the whole memory at once, and for guard regions round it. */
function reserve(): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 1, maximum: PAGES, shared: true });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new MemoryLimitError(
      "out of address space: each thread reserves up to 10 GiB of addresses, though it uses far less memory. " +
        "Lift the limit (ulimit -v unlimited), give Node --disable-wasm-trap-handler (NODE_OPTIONS will do) to make " +
        "that 4 GiB, or solve fewer problems at once",
    );
  }
}

/** First-fit allocation in one WebAssembly memory. The memory is shared, so views stay valid when it grows. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  /** Nothing from here on was ever handed out, so it is still zero. */
  untouched = FIRST;
  private readonly gaps: Block[] = [{ start: FIRST, end: HEAP_BYTES }];
  private readonly buffers = new WeakSet<ArrayBufferLike>();
  private readonly onGrowth?: (bytes: Uint8Array) => void;

  /** Given the `memory` of another thread's heap, it only knows that memory's arrays, and must not allocate. */
  constructor(onGrowth?: (bytes: Uint8Array) => void, memory = reserve()) {
    this.memory = memory;
    this.onGrowth = onGrowth;
  }

  /** The runtime may renew the buffer at any time, even when another memory grows. */
  get buffer(): ArrayBuffer {
    const { buffer } = this.memory;
    this.buffers.add(buffer);
    return buffer;
  }

  owns(array: ArrayBufferView): boolean {
    return this.buffers.has(array.buffer);
  }

  /** The size of the largest block that can still be had. */
  get available(): number {
    return this.gaps.reduce((largest, gap) => Math.max(largest, gap.end - gap.start), 0);
  }

  allocate(bytes: number): Block {
    const size = Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT;
    const at = this.gaps.findIndex((gap) => gap.end - gap.start >= size);
    if (at < 0 || !this.reach(this.gaps[at].start + size)) {
      throw new MemoryLimitError(
        `the problem does not fit in the 4 GiB that one thread can address (${Math.ceil(bytes / 2 ** 20)} MiB more ` +
          "were needed); use a coarser mesh or fewer modes",
      );
    }
    const gap = this.gaps[at];
    const block = { start: gap.start, end: gap.start + size };
    gap.start = block.end;
    if (gap.start === gap.end) this.gaps.splice(at, 1);
    this.untouched = Math.max(this.untouched, block.end);
    return block;
  }

  free({ start, end }: Block): void {
    let at = this.gaps.findIndex((gap) => gap.start >= end);
    if (at < 0) at = this.gaps.length;
    if (this.gaps[at]?.start === end) end = this.gaps.splice(at, 1)[0].end;
    if (this.gaps[at - 1]?.end === start) this.gaps[at - 1].end = end;
    else this.gaps.splice(at, 0, { start, end });
  }

  private reach(end: number): boolean {
    const size = this.memory.buffer.byteLength;
    if (end <= size) return true;
    const wanted = Math.min(HEAP_BYTES, Math.max(end, 1.25 * size, 1 << 22));
    try {
      this.memory.grow(Math.ceil((wanted - size) / PAGE));
    } catch {
      return false;
    }
    this.onGrowth?.(new Uint8Array(this.memory.buffer, size));
    return true;
  }
}
