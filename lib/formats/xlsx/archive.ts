import { SaxesParser } from 'saxes';
import type { Entry, ZipFile } from 'yauzl';
import { UserError } from '../../platform/errors.js';
import { type Limits, pastLimit } from '../../platform/limits.js';
import { tooLargeUnpacked } from '../input.js';
import { bytesOfEntry, openZip } from '../packing/zip.js';

export type Attributes = Partial<Record<string, string>>;

/** Tag names come without their prefix, which differs from writer to writer. */
export interface XmlHandlers {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const MOST_DEPTH = 64;
/** Every part but the sheet is held in memory. */
const MOST_HELD_BYTES = 2 ** 28;

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** The XML parts of a zip file. */
export class ZipArchive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly limits: Limits,
  ) {}

  static async open(path: string, limits: Limits): Promise<ZipArchive> {
    const { zip, entries } = await openZip(path);
    return new ZipArchive(zip, new Map(entries.map((entry) => [entry.fileName.toLowerCase(), entry])), limits);
  }

  has(part: string): boolean {
    return this.entries.has(part.toLowerCase());
  }

  close(): void {
    this.zip.close();
  }

  /** Parses a part, and after each piece passes on whatever `take` has gathered. */
  async *stream(part: string, handlers: XmlHandlers, take: () => Iterable<Buffer>): AsyncGenerator<Buffer> {
    const { limits } = this;
    const entry = this.entries.get(part.toLowerCase());
    if (entry === undefined) throw new Error(`${part} is missing`);
    const parser = new SaxesParser({ xmlns: false, position: false } as const);
    let [depth, sinceTag] = [0, 0];
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > MOST_DEPTH) throw new Error(`${part} is nested too deeply`);
      sinceTag = 0;
      handlers.open(localName(name), attributes);
    });
    parser.on('closetag', ({ name }) => {
      depth--;
      handlers.close?.(localName(name));
    });
    for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => handlers.text?.(text));
    const decoder = new TextDecoder('utf-8', { fatal: true });
    for await (const piece of bytesOfEntry(this.zip, entry, limits)) {
      if (sinceTag > limits.lineBytes)
        throw pastLimit('lineBytes', limits, 'A text in the workbook is longer', 'Shorten it');
      sinceTag += piece.length;
      parser.write(decoder.decode(piece, { stream: true }));
      yield* take();
    }
    parser.close();
  }

  async parse(part: string, handlers: XmlHandlers): Promise<void> {
    if (
      (this.entries.get(part.toLowerCase())?.uncompressedSize ?? 0) >
      Math.min(MOST_HELD_BYTES, this.limits.unpackedBytes)
    ) {
      if (this.limits.unpackedBytes <= MOST_HELD_BYTES) throw tooLargeUnpacked(this.limits);
      throw new UserError(
        `The workbook has more than ${MOST_HELD_BYTES} bytes of texts or styles. Save the sheet as CSV.`,
        413,
      );
    }
    await this.stream(part, handlers, () => []).next();
  }
}
