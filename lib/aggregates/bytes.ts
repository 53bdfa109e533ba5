import { endianness } from 'node:os';

/** Stored bytes that no version of the encoder wrote. */
export class CorruptProfileError extends Error {
  constructor(fault: string) {
    super(`Stored profiles cannot be read: ${fault}.`);
    this.name = 'CorruptProfileError';
  }
}

const MAX_VARINT_BYTES = 8;
/** A small batch makes a writer for each column, and all take their first buffer from Node's pool of 8 KiB. */
const FIRST_BYTES = 512;
const BIG_ENDIAN = endianness() === 'BE';

/** Writes whole numbers as LEB128 varints, doubles little-endian, and JSON as UTF-8 after its length. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafe(FIRST_BYTES);
  private length = 0;

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  integer(value: number): void {
    if (!Number.isSafeInteger(value) || value < 0) throw new RangeError(`${value} cannot be stored as a count.`);
    this.reserve(MAX_VARINT_BYTES);
    for (; value >= 128; value = Math.floor(value / 128)) this.buffer[this.length++] = (value & 127) | 128;
    this.buffer[this.length++] = value;
  }

  /** Zigzag: 0, -1, 1, -2 become 0, 1, 2, 3. */
  signed(value: number): void {
    this.integer(value < 0 ? -2 * value - 1 : 2 * value);
  }

  integers(values: Float64Array): void {
    for (let i = 0; i < values.length; i++) this.integer(values[i]);
  }

  doubles(values: Float64Array): void {
    this.raw(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    if (BIG_ENDIAN) this.buffer.subarray(this.length - values.byteLength, this.length).swap64();
  }

  /** Unlike plain UTF-8, JSON keeps a lone surrogate, so distinct texts stay distinct. */
  json(value: string | string[]): void {
    this.block(Buffer.from(JSON.stringify(value)));
  }

  block(bytes: Uint8Array): void {
    this.integer(bytes.length);
    this.raw(bytes);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** A view of what was written so far. */
  written(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }
}

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** A list of texts without escapes. `JSON.parse` would intern each, which takes three times as long and fills the old heap. */
function plainTextsIn(json: string): string[] | undefined {
  if (!json.startsWith('["') || !json.endsWith('"]') || json.length < 4 || /[^ -[\]-\uffff]/.test(json))
    return undefined;
  const texts = json.slice(2, -2).split('","');
  return texts.some((text) => text.includes('"')) ? undefined : texts;
}

/** Reads what `ByteWriter` wrote. Every length is held against the bytes that are left before anything is allocated. */
export class ByteReader {
  private offset = 0;

  constructor(private readonly bytes: Uint8Array) {}

  private need(bytes: number): void {
    if (bytes > this.bytes.length - this.offset) throw new CorruptProfileError('they end too early');
  }

  integer(): number {
    if (this.offset < this.bytes.length && this.bytes[this.offset] < 128) return this.bytes[this.offset++];
    let value = 0;
    for (let read = 0, weight = 1; read < MAX_VARINT_BYTES; read++, weight *= 128) {
      this.need(1);
      const byte = this.bytes[this.offset++];
      value += (byte & 127) * weight;
      if (byte < 128 && value <= Number.MAX_SAFE_INTEGER) return value;
    }
    throw new CorruptProfileError('a number is too large');
  }

  signed(): number {
    const value = this.integer();
    return value & 1 ? -(value + 1) / 2 : value / 2;
  }

  integers(length: number): Float64Array {
    this.need(length);
    const values = new Float64Array(length);
    for (let i = 0; i < length; i++) values[i] = this.integer();
    return values;
  }

  doubles(length: number): Float64Array {
    const { buffer } = new Uint8Array(this.raw(8 * length));
    if (BIG_ENDIAN) Buffer.from(buffer).swap64();
    return new Float64Array(buffer);
  }

  json(): unknown {
    const bytes = this.block();
    try {
      const text = utf8.decode(bytes);
      return plainTextsIn(text) ?? JSON.parse(text);
    } catch {
      throw new CorruptProfileError('a text is garbled');
    }
  }

  texts(): string[] {
    const texts = this.json();
    if (Array.isArray(texts) && texts.every((text) => typeof text === 'string')) return texts;
    throw new CorruptProfileError('the column names are garbled');
  }

  block(): Uint8Array {
    return this.raw(this.integer());
  }

  raw(length: number): Uint8Array {
    this.need(length);
    return this.bytes.subarray(this.offset, (this.offset += length));
  }

  end(): void {
    if (this.offset < this.bytes.length) throw new CorruptProfileError('bytes are left over');
  }
}
