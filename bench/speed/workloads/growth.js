// What a table costs as it grows longer or wider.
import { expectRows } from '../agreement.js';
import { DAY_MS, columnsOf, flightsProblem, generated } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { flightsTable } from '../tables.js';
import { joined, ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

/** Each table has a service of its own, so that the peak of memory is its own. */
function timeTable({ label, definition, path, warmUpPath, rows }, runs, options) {
  return during(startService(options), async (service) => {
    await (await service.job(definition, warmUpPath)).work();
    const watch = stopwatch(label, service);
    for (let run = 0; run < options.runs(runs); run++) {
      const { name, work } = await service.job(definition, path);
      await watch.time(work);
      await expectRows(service, name, rows);
    }
    return watch.timing();
  });
}

export const tenTimesTheRows = {
  problem: flightsProblem,
  async prepare(options) {
    const pairs = [];
    for (const format of ['csv', 'parquet'])
      pairs.push([await flightsTable(options, format), await flightsTable(options, format, 90)]);
    return pairs;
  },
  async measure(pairs, options) {
    const outcomes = [];
    for (const [short, long] of pairs) {
      const { label } = short;
      const base = await timeTable(short, 2, options);
      const tenfold = await timeTable({ ...long, label: `${label}, ten times the rows` }, 1, options);
      const targets = [
        ratio(`Time per row, over I's: ${label}`, (ratioOf(tenfold, base) * short.rows) / long.rows, { most: 1.2 }),
        ratio(`Peak memory, over I's: ${label}`, tenfold.peakBytes / base.peakBytes, { most: 1.25 }),
      ];
      outcomes.push({ timings: [base, tenfold], targets });
    }
    return joined(outcomes);
  },
};

const [NARROW, WIDE] = [20, 1000];
const DAYS = 10;

async function tableOf(width, scale) {
  const columns = columnsOf({ rounded: 14, category: 6 }, width / NARROW);
  const rowsAWindow = Math.ceil((100_000 / DAYS) * scale);
  const fileOf = (windows) => generated({ columns, rowsAWindow, windows, windowMs: DAY_MS });
  return {
    label: `${width.toLocaleString('en')} columns`,
    rows: DAYS * rowsAWindow,
    path: await fileOf(DAYS),
    warmUpPath: await fileOf(width === WIDE ? 1 : DAYS),
    definition: { time: { columns: ['time'] }, window: 'day' },
  };
}

export const wideTable = {
  prepare: async ({ scale }) => [await tableOf(NARROW, scale), await tableOf(WIDE, scale)],
  async measure([narrow, wide], options) {
    const timings = [await timeTable(narrow, 9, options), await timeTable(wide, 2, options)];
    const perCell = (ratioOf(timings[1], timings[0]) * NARROW) / WIDE;
    return { timings, targets: [ratio('Time per cell of 1,000 columns, over that of 20', perCell, { most: 2 })] };
  },
};
