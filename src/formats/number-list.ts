/** A growing list of numbers. With millions of them it is several times faster than an array. */
export class NumberList {
  length = 0;
  private room = new Float64Array(4);

  get values(): Float64Array {
    return this.room.subarray(0, this.length);
  }

  /** Makes room for `count` more. */
  reserve(count: number): void {
    if (this.length + count <= this.room.length) return;
    const { values } = this;
    this.room = new Float64Array(Math.max(this.length + count, 2 * this.length));
    this.room.set(values);
  }

  /** Returns the value's place. */
  add(value: number): number {
    if (this.length === this.room.length) this.reserve(1);
    this.room[this.length] = value;
    return this.length++;
  }
}
