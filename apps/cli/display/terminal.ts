import { stripVTControlCharacters, styleText } from 'node:util';

/** Names and values come from data, which must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, '\ufffd');
}

export function styled(style: 'red' | 'bold' | 'dim', text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

/** Goes to standard error, so that JSON and CSV stay clean. */
export function warn(text: string): void {
  console.error(`warning: ${printable(text)}`);
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

const widthOf = (cell: string): number => [...stripVTControlCharacters(cell)].length;

export function table(header: string[], rows: string[][]): string {
  const lines = [header.map((title) => styled('bold', title)), ...rows];
  const widths = header.map((_, column) => lines.reduce((most, line) => Math.max(most, widthOf(line[column])), 0));
  const pad = (cell: string, column: number): string => cell + ' '.repeat(widths[column] - widthOf(cell));
  return lines.map((line) => line.map(pad).join('  ').trimEnd()).join('\n');
}

export interface Progress {
  show(share: number, note: string): void;
  clear(): void;
}

const BAR_WIDTH = 24;

/** A bar that redraws one line of standard error. It draws nothing into a pipe or a log. */
export function progressBar(label: string, stream: NodeJS.WriteStream = process.stderr): Progress {
  let drawn = '';
  function draw(line: string): void {
    // A line that wraps cannot be redrawn.
    if (stream.isTTY && line !== drawn) stream.write(`\r${line.slice(0, (stream.columns || 80) - 1)}\x1b[K`);
    drawn = line;
  }
  return {
    show(share, note) {
      const bar = '█'.repeat(Math.floor(Math.min(share, 1) * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      draw(`${bar} ${String(Math.floor(share * 100)).padStart(3)}% ${note} ${printable(label)}`);
    },
    clear: () => draw(''),
  };
}
