// The case in hand, in shared memory: it can still be read when its thread hangs or is out of memory.
const [INDEX, LENGTH, IS_TEXT] = [0, 1, 2];
const HEADER = 24;
const MAX_INPUT = 1 << 18;

export class Slate {
  constructor(memory = new SharedArrayBuffer(HEADER + MAX_INPUT)) {
    this.memory = memory;
    this.fields = new Float64Array(memory, 0, 3);
    this.bytes = Buffer.from(memory, HEADER);
  }

  write(index, input) {
    const isText = typeof input === 'string';
    this.fields[INDEX] = index;
    this.fields[IS_TEXT] = Number(isText);
    this.fields[LENGTH] =
      input === undefined ? -1 : isText ? this.bytes.write(input) : input.copy(this.bytes);
  }

  get index() {
    return this.fields[INDEX];
  }

  /** In hexadecimal, or as a JSON string. */
  get input() {
    if (this.fields[LENGTH] < 0) return 'none yet';
    const input = this.bytes.subarray(0, this.fields[LENGTH]);
    return this.fields[IS_TEXT] ? JSON.stringify(input.toString()) : input.toString('hex');
  }
}
