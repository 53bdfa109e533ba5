// The figures in this folder are plain SVG that needs no DOM, fetch or style sheet, so they also render to a string.

/** The theme's colours, with the light theme's for a page that has none. */
export const PAINT = {
  text: 'var(--text, #171b24)',
  muted: 'var(--muted, #596273)',
  grid: 'var(--line, #e4e7ec)',
  observed: 'var(--current, #2f66e0)',
  expected: 'var(--baseline, #737e90)',
  expectedFill: 'var(--baseline-fill, #c6ccd7)',
  alarm: 'var(--alarm, #d9570a)',
  alarmWash: 'var(--alarm-wash, #fdeee0)',
};

export const FONT_SIZE = 12;

/** Text cannot be measured without a DOM. Digits in common sans-serif fonts are at most this wide, in pixels. */
const CHARACTER_WIDTH = 7;

export const textWidth = (text: string): number => CHARACTER_WIDTH * [...text].length;

export function shortened(text: string, width: number): string {
  if (textWidth(text) <= width) return text;
  return `${[...text].slice(0, Math.max(1, Math.floor(width / CHARACTER_WIDTH) - 1)).join('')}…`;
}
