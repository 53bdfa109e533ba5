import { metricNamed } from '../metrics/catalog.js';
import type { Measurement } from '../metrics/measurement.js';
import type { Bounds } from '../metrics/metric.js';
import { samplingVariance } from '../metrics/noise.js';
import type { Detector } from './detector.js';
import type { HistoryPoint, MetricHistory } from './history.js';
import { SENSITIVITY_FACTORS, type ThresholdPolicy } from './policy.js';

/** The result that a detector is asked about. */
export interface MetricContext {
  measurement: Measurement;
  policy: ThresholdPolicy;
  bounds: Bounds;
}

export type MetricDetector = Detector<HistoryPoint, MetricContext>;

const UNBOUNDED: Bounds = { samplingNoise: 0, floor: 0, coldStartThreshold: Infinity, ceiling: Infinity };

export function boundsOf(measurement: Measurement, history: MetricHistory): Bounds {
  const context = { variance: samplingVariance(measurement), measurement, history };
  return metricNamed(measurement.metric)?.bounds(measurement.basis ?? {}, context) ?? UNBOUNDED;
}

/** The metric's floor at the dataset's sensitivity. */
export function floorOf({ bounds, policy }: MetricContext): number {
  return Math.min(SENSITIVITY_FACTORS[policy.sensitivity].floor * bounds.floor, bounds.coldStartThreshold);
}

/** What sampling and the error of a summarised profile can make together. */
export function noiseOf({ bounds, measurement }: MetricContext): number {
  return bounds.samplingNoise + measurement.errorBound;
}
