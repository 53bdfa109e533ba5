import type { MetricDetector } from './bounds.js';
import { learnedThreshold } from './learned/threshold.js';

/**
 * The detectors behind an "auto" threshold. They are asked in this order, and the `high` of the first answer is the
 * threshold. While none answers, the result is `learning`.
 */
export const METRIC_DETECTORS: MetricDetector[] = [learnedThreshold];
