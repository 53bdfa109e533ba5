// Turns command-line options into a dataset definition, which is then checked by the service's own rules.
import type { Column, Definition, Thresholds } from '../../../lib/datasets/definition.js';
import { parseDefinition } from '../../../lib/datasets/validate.js';
import { UserError } from '../../../lib/platform/errors.js';
import type { Limits } from '../../../lib/platform/limits.js';
import { COLUMN_TYPES } from '../../../lib/columns/catalog.js';
import { metricsFor } from '../../../lib/columns/compare.js';
import { findColumn, listNames } from '../../../lib/formats/names.js';
import { readYaml } from '../files.js';

export interface OfflineOptions {
  time?: string[];
  timeFormat?: string;
  zone?: string;
  window?: string;
  weekStart?: string;
  baseline?: string;
  columns?: string[];
  threshold?: string[];
  segments?: string[];
  sensitivity?: string;
  minRows?: string;
  missing?: string[];
  definition?: string;
  json?: boolean;
  report?: string;
  failOn?: 'drift' | 'incident';
}

const withoutAbsent = (fields: object): object =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

function baselineFrom(text: string): object {
  const [, type, argument] = /^(\w*):?(.*)$/s.exec(text)!;
  const [from, to] = argument.split('..');
  if (text === 'previous') return { type };
  if (type === 'rolling' && /^\d+$/.test(argument)) return { type, windows: Number(argument) };
  if (type === 'seasonal' && /^\d+$/.test(argument)) return { type, lag: Number(argument) };
  if (type === 'fixed' && to) return { type, from, to };
  throw new UserError(`--baseline ${text}: use previous, rolling:4, seasonal:52 or fixed:2024-01-01..2024-02-01.`);
}

async function readDefinitionFile(path: string): Promise<Partial<Definition>> {
  const documents = await readYaml(path);
  const [document] = documents;
  if (documents.length === 1 && typeof document === 'object' && !Array.isArray(document)) return document!;
  throw new UserError(`${path} must hold one dataset, with fields as in the API.`);
}

export async function definitionFrom(options: OfflineOptions, limits: Limits): Promise<Definition> {
  const given = options.definition ? await readDefinitionFile(options.definition) : {};
  const time = withoutAbsent({ columns: options.time, format: options.timeFormat, zone: options.zone });
  const overrides = withoutAbsent({
    time: { ...given.time, ...time },
    source: 'upload',
    window: options.window,
    weekStart: options.weekStart,
    baseline: options.baseline && baselineFrom(options.baseline),
    segments: options.segments,
    sensitivity: options.sensitivity,
    minRows: options.minRows && Number(options.minRows),
    missingValues: options.missing,
  });
  return parseDefinition({ name: 'file', ...given, ...overrides }, limits);
}

/** `--columns`: a type is absent where it is left to inference. */
export function wantedColumns({ columns }: OfflineOptions): { name: string; type?: Column['type'] }[] | undefined {
  return columns?.map((text) => {
    const [, name, type] = new RegExp(`^(.*?)(?::(${COLUMN_TYPES.join('|')}))?$`, 's').exec(text)!;
    return { name, type: type as Column['type'] | undefined };
  });
}

interface GivenThreshold {
  text: string;
  column?: string;
  metric: string;
  value: number | 'auto';
}

/** `--threshold`. Read before the file is, so that a slip costs no wait. */
export function givenThresholds({ threshold = [] }: OfflineOptions): GivenThreshold[] {
  const metrics = [...new Set<string>([...COLUMN_TYPES.flatMap(metricsFor), 'volume'])];
  return threshold.map((text) => {
    const [, column, metric, value] = /^(?:(.+):)?(\w+)=(.+)$/s.exec(text) ?? [];
    if (value !== 'auto' && !(value?.trim() && Number(value) >= 0)) {
      throw new UserError(`--threshold ${text}: write it like ks=0.3, ks=auto or Voltage:ks=0.3.`);
    }
    if (!metrics.includes(metric)) {
      throw new UserError(`--threshold ${text}: "${metric}" is not a metric. Use ${metrics.join(', ')}.`);
    }
    return { text, column, metric, value: value === 'auto' ? value : Number(value) };
  });
}

/** As in the API, thresholds that are given are the only ones: whatever they do not cover is just recorded. */
export function withThresholds(definition: Definition, given: GivenThreshold[], limits: Limits): Definition {
  if (given.length === 0) return definition;
  const columns = definition.columns!.map((column) => ({ ...column, thresholds: { ...column.thresholds } }));
  const names = columns.map(({ name }) => name);
  const thresholds: Thresholds = { ...definition.thresholds };
  // One column's own threshold wins over the general one, in whichever order they came.
  for (const { text, column, metric, value } of given.toSorted((a, b) => Number(!!a.column) - Number(!!b.column))) {
    if (metric === 'volume' && !column) {
      thresholds.volume = value;
      continue;
    }
    const named = column ? columns[findColumn(names, column)] : undefined;
    if (column && !named) throw new UserError(`--threshold ${text}: the columns checked are ${listNames(names)}.`);
    const fitting = (named ? [named] : columns).filter(({ type }) => metricsFor(type).some((name) => name === metric));
    if (fitting.length === 0) {
      const { type } = named ?? columns[0];
      throw new UserError(
        `--threshold ${text}: ${metric} does not fit ${type} columns. Use ${metricsFor(type).join(', ')}.`,
      );
    }
    for (const target of fitting) target.thresholds[metric] = value;
  }
  return parseDefinition({ ...definition, columns, thresholds }, limits);
}
