import type { z } from 'zod';
import { UserError, messageOf } from '../platform/errors.js';
import { type Limits, pastLimit } from '../platform/limits.js';
import { describeIssues } from '../platform/issues.js';
import { metricsOf } from '../metrics/catalog.js';
import { metricsFor } from '../columns/compare.js';
import { isZone } from '../windows/zones.js';
import { instantIn } from './baseline-span.js';
import { type BaselineRule, type Column, type Definition, calendarOf, definitionSchema } from './definition.js';
import { checkModel } from './model.js';
import { nextRunAt } from './schedule.js';

export function parseWith<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input, { reportInput: true });
  if (!parsed.success) throw new UserError(describeIssues(parsed.error.issues, schema));
  return parsed.data;
}

export function checkBins(bins: Column['bins'], type: Column['type'], field: string): void {
  if (bins === undefined) return;
  if (type !== 'numeric')
    throw new UserError(
      `${field}: ${type === 'categorical' ? 'each category is its own bin' : `the type ${type} has none`}. Leave bins out.`,
    );
  if (Array.isArray(bins) && bins.some((edge, index) => index > 0 && edge <= bins[index - 1])) {
    throw new UserError(`${field}: each edge must be greater than the one before.`);
  }
}

function checkBaseline(rule: BaselineRule | undefined, definition: Definition, field: string): void {
  const calendar = calendarOf(definition);
  if (rule?.type === 'fixed' && instantIn(rule.from, calendar) >= instantIn(rule.to, calendar)) {
    throw new UserError(`${field}: "from" must be earlier than "to".`);
  }
}

function checkColumn(column: Column, definition: Definition, field: string): void {
  checkBins(column.bins, column.type, `${field}.bins`);
  if (column.dimensions !== undefined && column.type !== 'embedding')
    throw new UserError(`${field}.dimensions: only an embedding has them. Leave dimensions out.`);
  checkBaseline(column.baseline, definition, `${field}.baseline`);
  const againstDistribution = column.baseline?.type === 'distribution';
  if (againstDistribution && column.type !== 'numeric') {
    throw new UserError(
      `${field}.baseline: "${column.name}" is ${column.type}, and only a numeric column can follow a distribution.`,
    );
  }
  const fitting: string[] = againstDistribution ? [...metricsOf('distribution'), 'null_rate'] : metricsFor(column.type);
  const misfit = Object.keys(column.thresholds ?? {}).find((metric) => !fitting.includes(metric));
  if (misfit !== undefined) {
    const kind = againstDistribution
      ? 'a column compared with a distribution'
      : `${/^[aeiou]/.test(column.type) ? 'an' : 'a'} ${column.type} column`;
    throw new UserError(
      `${field}.thresholds.${misfit}: "${misfit}" is not a metric of ${kind}. Use ${fitting.join(', ')}.`,
    );
  }
}

function checkUnique(names: string[], field: string): void {
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) throw new UserError(`${field}: "${twice}" is listed twice. Keep one.`);
}

function checkSchedule(definition: Definition): void {
  if (definition.schedule === undefined) return;
  try {
    const fields = definition.schedule.trim().split(/\s+/).length;
    // The parser would fill in missing fields, and so run "0 6" at times nobody meant.
    if (fields < 5 && !definition.schedule.startsWith('@')) throw new Error(`it has ${fields} of 5 fields`);
    nextRunAt({ ...definition, paused: false }, 0);
  } catch (error) {
    throw new UserError(
      `schedule: "${definition.schedule}" is not a cron expression (${messageOf(error)}). Use five fields, such as "0 6 * * 1", or six with seconds first.`,
    );
  }
}

/** The rules that span several fields. */
export function checkDefinition(definition: Definition, limits: Limits): void {
  const { zone } = calendarOf(definition);
  if (!isZone(zone))
    throw new UserError(`time.zone: "${zone}" is not a time zone. Use an IANA name such as "Europe/Paris" or "UTC".`);
  if (definition.time?.format && !definition.time.columns) {
    throw new UserError('time.format: there is no column to read with it. Add time.columns.');
  }
  checkSchedule(definition);
  checkModel(definition.model);
  checkBaseline(definition.baseline, definition, 'baseline');
  const columns = definition.columns ?? [];
  if (columns.length > limits.columns) throw pastLimit('columns', limits, 'columns: the dataset has more', 'Split it');
  checkUnique(
    columns.map((column) => column.name),
    'columns',
  );
  checkUnique(definition.segments, 'segments');
  checkUnique(definition.channels, 'channels');
  columns.forEach((column, index) => checkColumn(column, definition, `columns[${index}]`));
  const misfit = columns.find((column) => column.type !== 'categorical' && definition.segments.includes(column.name));
  if (misfit)
    throw new UserError(
      `segments: "${misfit.name}" is declared ${misfit.type}. A segment must be a categorical column.`,
    );
}

export function parseDefinition(input: unknown, limits: Limits): Definition {
  const definition = parseWith(definitionSchema, input);
  checkDefinition(definition, limits);
  return definition;
}
