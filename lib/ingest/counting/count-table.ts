import { segmentCount } from '../../datasets/segments.js';
import { auxiliaryColumns } from '../../aggregates/catalog.js';
import { calendarOf } from '../../datasets/definition.js';
import type { DecimalMark, FileFormat } from '../../datasets/format.js';
import { iso } from '../../platform/clock.js';
import { UserError } from '../../platform/errors.js';
import type { BatchReport, CountPlan, Counted, TypedColumn } from '../counts.js';
import type { FileTable } from '../../formats/table.js';
import { listNames } from '../../formats/names.js';
import { settleTimes, timeRules } from '../../formats/times/order.js';
import { type SettledMarks, likelyMark, markMatters, settleMarks } from '../columns/decimals.js';
import { settleDimensions } from '../columns/dimensions.js';
import { learnUnits, unitWarnings } from '../columns/units.js';
import { requireFewIds, withModelRows } from '../model-rows.js';
import { chooseColumns } from './choose-columns.js';
import { type CountJob, type PartCount, type ReadTotals, monitoredOf } from './job.js';
import { type Finished, type PiecedSlice, joinSlices } from './pieces.js';
import { addTotals, reportOf, requireColumns, requireFewRejected } from './report.js';
import { tooManySegments } from './row-buffer.js';
import { throwIfStopped } from './stop.js';
import { tooManyWindows } from './window-index.js';
import { type Workers, mapOnThreads } from './workers.js';

export interface CountContext extends Pick<CountJob, 'folder' | 'stop'> {
  workers: Workers;
  at: number;
  reference?: boolean;
}

/** The bytes of pieces that one thread merges at a time. */
const MERGE_TASK_BYTES = 2 << 20;

interface CountPass {
  job: CountJob;
  parts: PartCount[];
  totals: ReadTotals;
  times?: ReturnType<typeof settleTimes>;
  decimals: SettledMarks;
}

async function pass(job: CountJob, workers: Workers, counted?: PartCount[]): Promise<CountPass> {
  const { table, plan, columns, timing } = job;
  const parts = counted ?? (await mapOnThreads(table.parts, (part) => workers.countPart(job, part)));
  const totals = addTotals(parts.map((part) => part.totals));
  requireColumns(totals, plan);
  const times =
    totals.times && timing !== null && typeof timing === 'object' ? settleTimes(totals.times, timing) : undefined;
  const seen = totals.columns.map(({ evidence, missing }, at) => ({
    name: columns[at].name,
    evidence,
    filled: totals.rows - missing,
  }));
  return { job, parts, totals, times, decimals: settleMarks(seen, plan, table.format) };
}

/** The date order and decimal marks come from the whole file, so it is read on a guess, and again if that was wrong. */
async function settledPass(job: CountJob, workers: Workers, counted?: PartCount[]): Promise<CountPass> {
  const first = await pass(job, workers, counted);
  const { times, decimals, totals } = first;
  const misread = totals.columns.some(
    ({ evidence }, at) => markMatters(evidence) && decimals.marks[at] !== job.marks[at],
  );
  if (!misread && !times?.reread) return first;
  return pass({ ...job, marks: decimals.marks, timing: times?.reread ?? job.timing }, workers);
}

const unitsOf = ({ job, totals }: CountPass) =>
  totals.columns.map(({ evidence: { units }, missing, invalid }, at) => {
    return { name: job.columns[at].name, units, numbers: totals.rows - missing - invalid };
  });

/** Units come from the whole file too. The first file whose column agrees on one is read again with it. */
async function passWithUnits(first: CountPass, workers: Workers): Promise<CountPass & { warnings: string[] }> {
  const { job } = first;
  const { remembered, warnings = [] } = learnUnits(unitsOf(first), job.plan) ?? {};
  try {
    const last = remembered ? await settledPass({ ...job, plan: { ...job.plan, remembered } }, workers) : first;
    return { ...last, warnings: [...warnings, ...unitWarnings(unitsOf(last), last.job.plan)] };
  } catch (error) {
    // Where the columns are given, a decimal mark in doubt leaves the cells invalid, and the other columns are counted.
    if (!(error instanceof UserError) || !job.plan.columns) throw error;
    return { ...first, warnings: [error.message] };
  }
}

function requireFewSlices(slices: PiecedSlice[], { limits, segments }: CountPlan): void {
  if (slices.filter(({ segment }) => !segment).length > limits.windowsPerBatch) throw tooManyWindows(limits);
  if (segmentCount(slices) > limits.segments) throw tooManySegments(segments, limits);
}

function mergeTasksOf(slices: PiecedSlice[]): PiecedSlice[][] {
  const tasks: PiecedSlice[][] = [];
  let bytes = Infinity;
  for (const slice of slices) {
    if (bytes >= MERGE_TASK_BYTES) {
      tasks.push([]);
      bytes = 0;
    }
    tasks[tasks.length - 1].push(slice);
    for (const piece of slice.pieces)
      if ('bounds' in piece) bytes += piece.bounds[piece.bounds.length - 1] - piece.bounds[0];
  }
  return tasks;
}

async function finish({ job, parts }: CountPass, workers: Workers): Promise<Finished> {
  if ('finished' in parts[0]) return parts[0].finished;
  const slices = joinSlices(parts.flatMap((part) => ('pieced' in part ? part.pieced : [])));
  requireFewSlices(slices, job.plan);
  const names = monitoredOf(job).map(({ name }) => name);
  const tasks = await mapOnThreads(mergeTasksOf(slices), async (task) => {
    throwIfStopped(job.stop);
    return workers.finishSlices(task, names, job.plan.exactLimit);
  });
  return { slices: tasks.flatMap((task) => task.slices), summarised: tasks.flatMap((task) => task.summarised) };
}

function decimalOf({ job, totals, decimals }: CountPass): FileFormat['decimal'] {
  const used = job.columns.flatMap(({ name }, at): [string, DecimalMark][] =>
    markMatters(totals.columns[at].evidence) ? [[name, decimals.marks[at]]] : [],
  );
  return new Set(used.map(([, mark]) => mark)).size > 1 ? Object.fromEntries(used) : used[0]?.[1];
}

function readingOf(settled: CountPass): BatchReport['reading'] {
  const { job, totals, times } = settled;
  const { table, plan } = job;
  const decimal = decimalOf(settled);
  const format = {
    ...table.format,
    ...(decimal && { decimal }),
    ...(times?.dateOrder && { dateOrder: times.dateOrder }),
  };
  if (!times) return { gzip: table.gzip, format };
  const span = totals.rows > 0 && { first: iso(totals.first), last: iso(totals.last) };
  const time = { columns: plan.time?.columns ?? [], zone: job.calendar.zone, formats: times.formats, ...span };
  return { gzip: table.gzip, format, time };
}

function timingOf(table: FileTable, plan: CountPlan, { at, reference }: CountContext): CountJob['timing'] {
  if (reference) return null;
  return plan.time?.columns ? timeRules(plan.time, plan.format, plan.remembered, table.format.type) : at;
}

function jobOf(table: FileTable, plan: CountPlan, monitored: TypedColumn[], setting: CountContext): CountJob {
  const { folder, stop, reference } = setting;
  const auxiliary = auxiliaryColumns(plan).map((column) => (reference ? { ...column, optional: true } : column));
  const columns = [...monitored, ...auxiliary];
  const marks = columns.map(({ name }) => likelyMark(plan, name));
  const timing = timingOf(table, plan, setting);
  return { table, plan, columns, marks, calendar: calendarOf(plan), timing, folder, stop };
}

/** Counts a table that has been opened. */
export async function countTable(table: FileTable, plan: CountPlan, setting: CountContext): Promise<Counted> {
  const { workers } = setting;
  const jobFor = (columns: TypedColumn[]): CountJob => jobOf(table, plan, columns, setting);
  const { columns: chosen, leftOut, parts } = await chooseColumns(table, plan, jobFor, setting);
  const { columns, dimensions } = await settleDimensions(chosen, plan.remembered, (column) =>
    workers.lengthsInFile(table, plan, column),
  );
  const settled = await passWithUnits(await settledPass(jobFor(columns), workers, parts), workers);
  const { totals, times, decimals } = settled;
  requireFewRejected(totals, plan, table);
  requireFewIds(totals.rows, plan);
  const { slices, summarised } = await finish(settled, workers);

  const report = { ...reportOf(totals, columns, table), reading: readingOf(settled) };
  report.warnings.push(...(times?.warnings ?? []), ...decimals.warnings, ...settled.warnings);
  if (leftOut.length > 0) {
    report.leftOut = leftOut;
    const names = listNames(leftOut.map(({ name }) => name));
    report.warnings.push(`Left out of monitoring: ${names}. Declare a column to monitor it all the same.`);
  }
  const counted = {
    slices,
    report,
    columns: chosen,
    ...(plan.shape && { names: totals.names }),
    summarised: columns
      .filter((_, at) => totals.columns[at].summarised || summarised.includes(at))
      .map(({ name }) => name),
    remembered: {
      ...settled.job.plan.remembered,
      ...(dimensions && { dimensions }),
      ...(decimals.shown && { decimal: decimals.shown }),
      ...(times?.remember && { dateOrder: times.remember }),
    },
  };
  return withModelRows(counted, plan);
}
