import type { Point } from './canvas.js';

/** Part of an ellipse. Angles are in degrees, clockwise from three o'clock. */
function arc(x: number, y: number, xRadius: number, yRadius: number, from = 0, to = 360): Point[] {
  const steps = 20;
  return Array.from({ length: steps + 1 }, (_, step) => {
    const angle = ((from + ((to - from) * step) / steps) * Math.PI) / 180;
    return [x + xRadius * Math.cos(angle), y + yRadius * Math.sin(angle)];
  });
}

/** Straight lines through x, y, x, y and so on. */
function path(...numbers: number[]): Point[] {
  return numbers.flatMap((x, index): Point[] => (index % 2 === 0 ? [[x, numbers[index + 1]]] : []));
}

const GLYPH_HEIGHT = 10;
const GLYPH_GAP = 2.4;
const six = [arc(3, 6.9, 3, 3.1), [...arc(3.6, 5, 3.6, 5, 295, 180), ...path(0, 6.9)]];

/** The characters of numbers and dates as lines, with y running down from 0 to `GLYPH_HEIGHT`. */
const GLYPHS: Record<string, { width: number; lines: Point[][] }> = {
  '0': { width: 6, lines: [arc(3, 5, 3, 5)] },
  '1': { width: 5, lines: [path(0.6, 1.9, 3.4, 0, 3.4, 10)] },
  '2': { width: 6, lines: [[...arc(3, 2.7, 2.8, 2.7, 195, 395), ...path(0.2, 10, 6, 10)]] },
  '3': { width: 6, lines: [arc(2.8, 2.4, 2.7, 2.4, 205, 450), arc(2.8, 7.4, 3, 2.6, 270, 515)] },
  '4': { width: 6, lines: [path(4.7, 10, 4.7, 0, 0, 7.2, 6.3, 7.2)] },
  '5': { width: 6, lines: [[...path(5.4, 0, 0.9, 0), ...arc(2.8, 6.8, 3.1, 3.2, 222, 510)]] },
  '6': { width: 6, lines: six },
  '7': { width: 6, lines: [path(0, 0, 5.8, 0, 1.8, 10)] },
  '8': { width: 6, lines: [arc(3, 2.35, 2.6, 2.35), arc(3, 7.35, 3, 2.65)] },
  '9': { width: 6, lines: six.map((line) => line.map(([x, y]) => [6 - x, GLYPH_HEIGHT - y])) },
  '.': { width: 1, lines: [arc(0.5, 9.7, 0.3, 0.3)] },
  ',': { width: 1, lines: [path(0.8, 9.3, 0, 11.6)] },
  ':': { width: 1, lines: [arc(0.5, 3.5, 0.3, 0.3), arc(0.5, 9.7, 0.3, 0.3)] },
  '-': { width: 3.4, lines: [path(0, 5.8, 3.4, 5.8)] },
  '+': { width: 5, lines: [path(0, 5.8, 5, 5.8), path(2.5, 3.3, 2.5, 8.3)] },
  '%': { width: 9, lines: [arc(1.7, 2.2, 1.7, 2.2), arc(7.3, 7.8, 1.7, 2.2), path(7.6, 0, 1.4, 10)] },
  e: { width: 5.6, lines: [[...path(0, 6.4), ...arc(2.8, 6.4, 2.8, 3.6, 360, 45)]] },
  ' ': { width: 2, lines: [] },
};

export interface Label {
  width: number;
  /** Its lines, given the middle of its left edge. */
  linesAt(origin: Point): Point[][];
}

/** A number or a date, `height` pixels tall. */
export function labelOf(text: string, height: number): Label {
  const scale = height / GLYPH_HEIGHT;
  const lines: Point[][] = [];
  let left = 0;
  for (const character of text) {
    const glyph = GLYPHS[character] ?? GLYPHS[' '];
    lines.push(...glyph.lines.map((line) => line.map(([x, y]): Point => [left + x, y - GLYPH_HEIGHT / 2])));
    left += glyph.width + GLYPH_GAP;
  }
  return {
    width: (left - GLYPH_GAP) * scale,
    linesAt: ([x0, y0]) => lines.map((line) => line.map(([x, y]) => [x0 + x * scale, y0 + y * scale])),
  };
}
