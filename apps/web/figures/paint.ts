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

/** Text cannot be measured without a DOM. In common sans-serif fonts a digit is about this wide, in pixels. */
const CHARACTER_WIDTH = 7.6;
const WIDE_CHARACTER = /[%MW\u2e80-\u{10ffff}]/u;

export const textWidth = (text: string): number =>
  [...text].reduce((sum, character) => sum + (WIDE_CHARACTER.test(character) ? FONT_SIZE : CHARACTER_WIDTH), 0);

export function shortened(text: string, width: number): string {
  if (textWidth(text) <= width) return text;
  const characters = [...text];
  return `${characters.slice(0, Math.floor((characters.length * width) / textWidth(text))).join('')}…`;
}
