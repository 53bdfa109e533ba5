// The measured costs as Markdown, and what they add up to for many datasets.
import { digits, duration, setting, size, table } from './report.js';

const DAY_SECONDS = 86_400;

function cpuTable({ idle, rows, cpu }) {
  const day = `${digits(rows)} rows`;
  return table(
    ['Work', 'CPU time'],
    [
      [`An idle second, with ${digits(idle.datasets)} scheduled datasets`, idle.cpu],
      ['A run with nothing due', cpu.emptyRun],
      ['A run that checks a window of 100 rows', cpu.smallRun],
      [`A run that checks a window of ${day}`, cpu.run],
      [`Taking in ${day} as a Parquet file`, cpu.parquet],
      [`Taking in ${day} as a CSV file`, cpu.csv],
      [`Taking in ${day} as JSON batches of 100`, cpu.live],
    ].map(([work, seconds]) => [work, duration(seconds)]),
  );
}

function bytesTable({ bytes }) {
  return table(
    ['Stored', 'Size'],
    [
      ['The profile of a column of categories', bytes.category],
      ['The profile of a column of numbers with two decimals', bytes.rounded],
      ['The profile of a column of all-distinct numbers', bytes.distinct],
      ["A window's profiles on disk, from one file", bytes.profilesADay],
      ["A window's profiles on disk, from batches of 100", bytes.liveADay],
      ['One result on disk', bytes.result],
      ["A window's results on disk", bytes.resultsADay],
    ].map(([what, amount]) => [what, size(amount)]),
  );
}

function totalsTable({ idle, rows, cpu, bytes }) {
  const { datasets } = idle;
  const line = (way, intake, profiles) => [
    way,
    digits(idle.cpu + (datasets * (intake + cpu.run)) / DAY_SECONDS, 2),
    duration(datasets * intake),
    duration(datasets * cpu.run),
    size(datasets * profiles),
    size(datasets * bytes.resultsADay),
  ];
  const load = `${digits(datasets)} datasets, ${digits(datasets * rows)} rows a day`;
  return table(
    [load, 'Busy cores, on average', 'CPU to take in', 'CPU to check', 'Profiles a day', 'Results a day'],
    [
      line('A Parquet file each', cpu.parquet, bytes.profilesADay),
      line('A CSV file each', cpu.csv, bytes.profilesADay),
      line('JSON batches of 100', cpu.live, bytes.liveADay),
    ],
  );
}

export function sizingReport(costs, { scale }) {
  return [cpuTable(costs), bytesTable(costs), totalsTable(costs), setting(scale)].join('\n\n');
}
