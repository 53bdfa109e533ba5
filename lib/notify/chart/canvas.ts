import { crc32, deflateSync } from 'node:zlib';

export type Point = [x: number, y: number];
/** As `0xRRGGBB`. */
export type Colour = number;

export interface Canvas {
  fill(topLeft: Point, bottomRight: Point, colour: Colour): void;
  /** Draws lines with round ends and smooth edges. A line of one point is a dot. */
  stroke(lines: Point[][], lineWidth: number, colour: Colour): void;
  png(): Buffer;
}

const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
/** Eight bits each of red, green and blue, with the standard compression and filters, not interlaced. */
const PNG_FORMAT = Buffer.from([8, 2, 0, 0, 0]);

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function pngChunk(type: string, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat([Buffer.from(type), ...parts]);
  return Buffer.concat([uint32(body.length - type.length), body, uint32(crc32(body))]);
}

function distanceToSegment(x: number, y: number, [x0, y0]: Point, [x1, y1]: Point): number {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0));
  return Math.sqrt((x - x0 - along * dx) ** 2 + (y - y0 - along * dy) ** 2);
}

/** A white picture. Rectangles and lines are all that a chart needs, which spares a native library and its fonts. */
export function createCanvas(width: number, height: number): Canvas {
  // The pixels are laid out as PNG has them: each row starts with its filter, and 0 is none.
  const stride = 1 + 3 * width;
  const pixels = Buffer.alloc(stride * height, 0xff);
  for (let y = 0; y < height; y++) pixels[y * stride] = 0;

  function blend(x: number, y: number, colour: Colour, opacity: number): void {
    for (let part = 0, at = y * stride + 1 + 3 * x; part < 3; part++, at++) {
      pixels[at] = Math.round(pixels[at] + (((colour >> (16 - 8 * part)) & 0xff) - pixels[at]) * opacity);
    }
  }

  function eachPixel([x0, y0]: Point, [x1, y1]: Point, margin: number, visit: (x: number, y: number) => void): void {
    const span = (a: number, b: number, size: number): number[] => [
      Math.max(0, Math.round(Math.min(a, b) - margin)),
      Math.min(size, Math.round(Math.max(a, b) + margin)),
    ];
    const [[left, right], [top, bottom]] = [span(x0, x1, width), span(y0, y1, height)];
    for (let y = top; y < bottom; y++) for (let x = left; x < right; x++) visit(x, y);
  }

  return {
    fill: (topLeft, bottomRight, colour) => eachPixel(topLeft, bottomRight, 0, (x, y) => blend(x, y, colour, 1)),

    stroke(lines, lineWidth, colour) {
      // Each pixel is blended once, or the joints would be darker than the lines.
      const coverage = new Map<number, number>();
      for (const line of lines) {
        line.forEach((to, index) => {
          const from = line[Math.max(0, index - 1)];
          eachPixel(from, to, lineWidth / 2 + 1, (x, y) => {
            const covered = Math.min(1, lineWidth / 2 + 0.5 - distanceToSegment(x + 0.5, y + 0.5, from, to));
            if (covered > (coverage.get(y * width + x) ?? 0)) coverage.set(y * width + x, covered);
          });
        });
      }
      for (const [at, covered] of coverage) blend(at % width, Math.floor(at / width), colour, covered);
    },

    png: () =>
      Buffer.concat([
        PNG_SIGNATURE,
        pngChunk('IHDR', uint32(width), uint32(height), PNG_FORMAT),
        pngChunk('IDAT', deflateSync(pixels)),
        pngChunk('IEND'),
      ]),
  };
}
