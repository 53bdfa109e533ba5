import type { Model } from '../datasets/model.js';
import type { Span } from '../windows/calendar.js';
import { type Calibration, MOST_CALIBRATION_WINDOWS, calibrate } from './calibration.js';
import { type Estimates, estimate } from './estimate.js';
import { type OutcomeSummary, calibrationRows } from './summary.js';

export interface WindowPerformance extends Span, Pick<OutcomeSummary, 'rows' | 'realized'> {
  estimated: Estimates;
}

/** Goes through windows in time order, and estimates each from those before it. */
export class PerformanceSeries {
  private readonly labelled: OutcomeSummary[] = [];
  private calibration: Calibration | undefined;

  constructor(
    private readonly model: Model,
    private readonly minRows: number,
  ) {}

  learn(summary: OutcomeSummary): void {
    if (calibrationRows(summary) === 0) return;
    if (this.labelled.push(summary) > MOST_CALIBRATION_WINDOWS) this.labelled.shift();
    this.calibration = undefined;
  }

  measure({ start, end }: Span, { rows, realized, bins }: OutcomeSummary): WindowPerformance {
    this.calibration ??= calibrate(this.labelled);
    return { start, end, rows, realized, estimated: estimate(this.model.task, bins, this.calibration, this.minRows) };
  }
}
