import { calendarOf } from '../../datasets/definition.js';
import type { DecimalMark, FileFormat } from '../../datasets/format.js';
import { iso } from '../../platform/clock.js';
import type { BatchReport, CountPlan, Counted } from '../counts.js';
import type { Table } from '../../formats/table.js';
import { listNames } from '../../formats/names.js';
import { settleTimes, timeRules } from '../../formats/times/order.js';
import { type SettledMarks, likelyMark, markMatters, settleMarks } from './decimals.js';
import { addFacts } from './gather-facts.js';
import { type Inference, inferColumns } from './infer-columns.js';
import type { CountJob, PartCount, Tally } from './job.js';
import { type Finished, type PiecedSlice, joinSlices } from './pieces.js';
import { addTallies, reportOf, requireColumns, requireFewRejected } from './report.js';
import { tooManySegments } from './row-buffer.js';
import { throwIfStopped } from './stop.js';
import { tooManyWindows } from './window-index.js';
import { type Workers, inTurns } from './workers.js';

export interface Setting extends Pick<CountJob, 'folder' | 'stop'> {
  workers: Workers;
  at: number;
  reference?: boolean;
}

/** The bytes of pieces that one thread merges at a time. */
const TURN_BYTES = 8 << 20;

async function columnsOf(table: Table, plan: CountPlan, { workers, stop }: Setting): Promise<Inference> {
  if (plan.columns) return { columns: plan.columns, leftOut: [] };
  const parts = await inTurns(table.parts, (part) => workers.gatherFacts(table, part, plan.missingValues, stop), stop);
  return inferColumns(addFacts(parts), plan, table.names);
}

interface Pass {
  job: CountJob;
  parts: PartCount[];
  tally: Tally;
  times?: ReturnType<typeof settleTimes>;
  decimals: SettledMarks;
}

async function pass(job: CountJob, workers: Workers): Promise<Pass> {
  const { table, plan, columns, timing } = job;
  const parts = await inTurns(table.parts, (part) => workers.countPart(job, part), job.stop);
  const tally = addTallies(parts.map((part) => part.tally));
  requireColumns(tally);
  const times =
    tally.times && timing !== null && typeof timing === 'object' ? settleTimes(tally.times, timing) : undefined;
  const seen = tally.columns.map(({ evidence, missing }, at) => ({
    name: columns[at].name,
    evidence,
    filled: tally.rows - missing,
  }));
  return { job, parts, tally, times, decimals: settleMarks(seen, plan, table.format) };
}

/** The date order and decimal marks come from the whole file, so it is read on a guess, and again if that was wrong. */
async function settledPass(job: CountJob, workers: Workers): Promise<Pass> {
  const first = await pass(job, workers);
  const { times, decimals, tally } = first;
  const misread = tally.columns.some(
    ({ evidence }, at) => markMatters(evidence) && decimals.marks[at] !== job.marks[at],
  );
  if (!misread && !times?.reread) return first;
  return pass({ ...job, marks: decimals.marks, timing: times?.reread ?? job.timing }, workers);
}

function requireFewSlices(slices: PiecedSlice[], { limits, segments }: CountPlan): void {
  const named = slices.flatMap(({ segment }) => (segment ? [`${segment.column}\0${segment.value}`] : []));
  if (slices.length - named.length > limits.windowsPerBatch) throw tooManyWindows(limits);
  if (new Set(named).size > limits.segments) throw tooManySegments(segments, limits);
}

function turnsOf(slices: PiecedSlice[]): PiecedSlice[][] {
  const turns: PiecedSlice[][] = [];
  let bytes = Infinity;
  for (const slice of slices) {
    if (bytes >= TURN_BYTES) {
      turns.push([]);
      bytes = 0;
    }
    turns[turns.length - 1].push(slice);
    for (const piece of slice.pieces)
      if ('bounds' in piece) bytes += piece.bounds[piece.bounds.length - 1] - piece.bounds[0];
  }
  return turns;
}

async function finish({ job, parts }: Pass, workers: Workers): Promise<Finished> {
  if ('finished' in parts[0]) return parts[0].finished;
  const slices = joinSlices(parts.flatMap((part) => ('pieced' in part ? part.pieced : [])));
  requireFewSlices(slices, job.plan);
  const names = job.columns.map(({ name }) => name);
  const turns = await inTurns(turnsOf(slices), (turn) => {
    throwIfStopped(job.stop);
    return workers.finishSlices(turn, names, job.plan.exactLimit);
  });
  return { slices: turns.flatMap((turn) => turn.slices), summarised: turns.flatMap((turn) => turn.summarised) };
}

function decimalOf({ job, tally, decimals }: Pass): FileFormat['decimal'] {
  const used = job.columns.flatMap(({ name }, at): [string, DecimalMark][] =>
    markMatters(tally.columns[at].evidence) ? [[name, decimals.marks[at]]] : [],
  );
  return new Set(used.map(([, mark]) => mark)).size > 1 ? Object.fromEntries(used) : used[0]?.[1];
}

function readingOf(settled: Pass): BatchReport['reading'] {
  const { job, tally, times } = settled;
  const { table, plan } = job;
  const decimal = decimalOf(settled);
  const format = {
    ...table.format,
    ...(decimal && { decimal }),
    ...(times?.dateOrder && { dateOrder: times.dateOrder }),
  };
  if (!times) return { gzip: table.gzip, format };
  const span = tally.rows > 0 && { first: iso(tally.first), last: iso(tally.last) };
  const time = { columns: plan.time?.columns ?? [], zone: job.calendar.zone, formats: times.formats, ...span };
  return { gzip: table.gzip, format, time };
}

function timingOf(table: Table, plan: CountPlan, { at, reference }: Setting): CountJob['timing'] {
  if (reference) return null;
  return plan.time?.columns ? timeRules(plan.time, plan.format, plan.remembered, table.format.type) : at;
}

/** Counts a table that has been opened. */
export async function countTable(table: Table, plan: CountPlan, setting: Setting): Promise<Counted> {
  const { workers, folder, stop } = setting;
  const { columns, leftOut } = await columnsOf(table, plan, setting);
  const marks = columns.map(({ name }) => likelyMark(plan, name));
  const settled = await settledPass(
    { table, plan, columns, marks, calendar: calendarOf(plan), timing: timingOf(table, plan, setting), folder, stop },
    workers,
  );
  const { tally, times, decimals } = settled;
  requireFewRejected(tally, plan, table);
  const { slices, summarised } = await finish(settled, workers);

  const report = { ...reportOf(tally, columns, table), reading: readingOf(settled) };
  report.warnings.push(...(times?.warnings ?? []), ...decimals.warnings);
  if (leftOut.length > 0) {
    report.leftOut = leftOut;
    const names = listNames(leftOut.map(({ name }) => name));
    report.warnings.push(`Left out of monitoring: ${names}. Declare a column to monitor it all the same.`);
  }
  return {
    slices,
    report,
    columns,
    summarised: columns
      .filter((_, at) => tally.columns[at].summarised || summarised.includes(at))
      .map(({ name }) => name),
    remembered: {
      ...plan.remembered,
      ...(decimals.shown && { decimal: decimals.shown }),
      ...(times?.remember && { dateOrder: times.remember }),
    },
  };
}
