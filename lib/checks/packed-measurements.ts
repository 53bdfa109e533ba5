// An object that passes between threads takes the names of its fields along, which costs more than most metrics do.
import { METRIC_NAMES, type MetricName } from '../metrics/catalog.js';
import type { Measurement } from '../metrics/measurement.js';

/** The fields of a series' measurements, end to end. */
export type PackedMeasurements = unknown[];

export function packMeasurements(measurements: Measurement[]): PackedMeasurements {
  const packed: PackedMeasurements = [];
  for (const one of measurements) {
    const metric = METRIC_NAMES.indexOf(one.metric as MetricName);
    packed.push(metric, one.value, one.pValue, one.reason, one.exact, one.errorBound);
    packed.push(one.rows, one.baselineRows, one.baseline, one.warnings.length > 0 ? one.warnings : null, one.basis);
  }
  return packed;
}

export function unpackMeasurements(packed: PackedMeasurements): Measurement[] {
  const measurements: Record<keyof Measurement, unknown>[] = [];
  for (let at = 0; at < packed.length;) {
    measurements.push({
      metric: METRIC_NAMES[packed[at++] as number],
      value: packed[at++],
      pValue: packed[at++],
      reason: packed[at++],
      exact: packed[at++],
      errorBound: packed[at++],
      rows: packed[at++],
      baselineRows: packed[at++],
      baseline: packed[at++],
      warnings: packed[at++] ?? [],
      basis: packed[at++],
    });
  }
  return measurements as Measurement[];
}
