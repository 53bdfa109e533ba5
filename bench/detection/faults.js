import { randomFrom } from './random.js';

const present = (cells) => cells.filter((cell) => cell !== null);
const mapped = (change) => (cells) => cells.map((cell) => (cell === null ? null : change(cell)));

/** Replaces exactly `share` of the cells, picked at random. */
function replaced(share, value) {
  return (cells) => {
    const random = randomFrom(cells.length + 12_345);
    let wanted = Math.round(share * cells.length);
    return cells.map((cell, i) => {
      if (random() * (cells.length - i) >= wanted) return cell;
      wanted--;
      return value;
    });
  };
}

function stuck(cells) {
  const values = Float64Array.from(present(cells)).sort();
  const median = (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
  return mapped(() => median)(cells);
}

function numericFaults(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  return {
    '× 10': mapped((value) => value * 10),
    '+1 sd': mapped((value) => value + deviation),
    '+2 sd': mapped((value) => value + 2 * deviation),
    '30% missing': replaced(0.3, null),
    stuck,
    '20% −999': replaced(0.2, -999),
  };
}

function categoricalFaults(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [first, second] = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  return {
    'new category (10%)': replaced(0.1, 'never seen'),
    'second commonest vanishes': (cells) => cells.filter((cell) => cell !== second),
    'top two swapped': mapped((value) => (value === first ? second : value === second ? first : value)),
    '30% missing': replaced(0.3, null),
  };
}

export const UNTOUCHED = 'untouched';

/** Name to a function from a window's cells to the same cells with that fault. The first changes nothing. */
export function casesFor({ type, windows }) {
  const values = windows.flatMap(({ cells }) => present(cells));
  return { [UNTOUCHED]: (cells) => cells, ...(type === 'numeric' ? numericFaults : categoricalFaults)(values) };
}

/** The series with its values growing by `step` of their size in each window from `from` on. */
export function ramped(series, from, step) {
  const windows = series.windows.map(({ start, cells }, i) => ({
    start,
    cells: mapped((value) => value * (1 + step * Math.max(0, i - from + 1)))(cells),
  }));
  return { ...series, windows };
}

const thinned = (share) => (cells) => cells.slice(0, Math.ceil(share * cells.length));

export const VOLUME_CASES = {
  [UNTOUCHED]: (cells) => cells,
  'half lost': thinned(0.5),
  '95% lost': thinned(0.05),
  'loaded twice': (cells) => cells.concat(cells),
};
