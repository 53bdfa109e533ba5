import { randomInt } from 'node:crypto';

/** A hash of some bytes, in 32 well-mixed bits. */
export function hashBytes(bytes: Uint8Array, start: number, end: number, seed: number): number {
  let hash = seed;
  for (let at = start; at < end; at++) {
    hash = Math.imul(hash ^ bytes[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash ^ (hash >>> 13), 0x85ebca6b);
  return hash ^ (hash >>> 16);
}

/** Secret, so that no file can be made whose texts all collide. The numbering does not depend on it. */
const SEED = randomInt(2 ** 30);

/** Numbers distinct byte strings in the order they come, so that a text is decoded once and not once a cell. */
export class TextIndex {
  size = 0;
  /** Each is an entry's number plus one; at most half are taken. */
  private slots = new Int32Array(64);
  /** Entry n is the bytes from `bounds[n]` to `bounds[n + 1]`. */
  private bounds = new Int32Array(33);
  private bytes = new Uint8Array(256);

  get byteLength(): number {
    return this.bounds[this.size];
  }

  numberOf(source: Uint8Array, start: number, end: number): number {
    const { slots, bounds, bytes } = this;
    const mask = slots.length - 1;
    let slot = hashBytes(source, start, end, SEED) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const entry = slots[slot] - 1;
      const shift = bounds[entry] - start;
      if (bounds[entry + 1] - shift !== end) continue;
      let at = start;
      while (at < end && source[at] === bytes[at + shift]) at++;
      if (at === end) return entry;
    }
    this.add(source.subarray(start, end), slot);
    return this.size - 1;
  }

  private add(text: Uint8Array, slot: number): void {
    const used = this.byteLength;
    if (used + text.length > this.bytes.length) {
      const bytes = new Uint8Array(2 * (used + text.length));
      bytes.set(this.bytes);
      this.bytes = bytes;
    }
    this.bytes.set(text, used);
    this.slots[slot] = ++this.size;
    this.bounds[this.size] = used + text.length;
    if (2 * this.size === this.slots.length) this.grow();
  }

  private grow(): void {
    const slots = new Int32Array(2 * this.slots.length);
    const bounds = new Int32Array(this.slots.length + 1);
    bounds.set(this.bounds);
    const mask = slots.length - 1;
    for (let entry = 0; entry < this.size; entry++) {
      let slot = hashBytes(this.bytes, bounds[entry], bounds[entry + 1], SEED) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = entry + 1;
    }
    [this.slots, this.bounds] = [slots, bounds];
  }
}
