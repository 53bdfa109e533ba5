import { isUtf8 } from 'node:buffer';

const MOST_CHARACTER_BYTES = 4;

const continues = (byte: number): boolean => (byte & 0xc0) === 0x80;

/** Where the last character starts, which more bytes may have to complete. */
export function lastCharacterIn(bytes: Uint8Array): number {
  let at = bytes.length - 1;
  while (at > 0 && at > bytes.length - MOST_CHARACTER_BYTES && continues(bytes[at])) at--;
  return at;
}

/** Finds whether bytes that come in pieces are all UTF-8. */
export class Utf8Check {
  private last: Uint8Array = new Uint8Array();
  private valid = true;

  get holds(): boolean {
    return this.valid && isUtf8(this.last);
  }

  add(piece: Uint8Array): void {
    if (!this.valid || piece.length === 0) return;
    // Joining copies the piece, so it is done only where a character was cut.
    const bytes = isUtf8(this.last) ? piece : Buffer.concat([this.last, piece]);
    const end = lastCharacterIn(bytes);
    this.valid = isUtf8(bytes.subarray(0, end));
    this.last = bytes.subarray(end);
  }
}
