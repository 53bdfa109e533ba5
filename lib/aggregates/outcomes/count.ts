import type { AggregateSettings, WindowRows } from '../kind.js';
import { tally } from '../profiles/tally.js';
import { type Cell, cellReader } from './cells.js';
import { withinLimits } from './merge.js';
import type { Task } from './model.js';
import {
  type ClassOutcomes,
  MOST_CLASSES,
  type Outcomes,
  type RegressionOutcomes,
  SUMMABLE,
  isScore,
} from './outcomes.js';

export interface OutcomeCounter {
  add(prediction: Cell, label: Cell, score: Cell): void;
  finish(limit: number): Outcomes | undefined;
}

interface OpenGroup {
  scores: number[];
  counts: number[];
  unscored: number;
}

export class ClassCounter implements OutcomeCounter {
  private rows = 0;
  private readonly byPrediction = new Map<Cell, Map<Cell, OpenGroup>>();

  /** With a `level`, it is given cells in place of scores. */
  constructor(
    private readonly task: ClassOutcomes['task'],
    private readonly level: number | null = null,
  ) {}

  add(prediction: Cell, label: Cell, score: Cell, rows = 1): void {
    this.rows += rows;
    if (this.hasTooMany()) return;
    let byLabel = this.byPrediction.get(prediction);
    if (!byLabel) this.byPrediction.set(prediction, (byLabel = new Map()));
    let group = byLabel.get(label);
    if (!group) byLabel.set(label, (group = { scores: [], counts: [], unscored: 0 }));
    if (typeof score === 'number' && (this.level !== null || isScore(score))) {
      group.scores.push(score);
      group.counts.push(rows);
    } else group.unscored += rows;
  }

  finish(limit: number): Outcomes | undefined {
    if (this.hasTooMany()) return undefined;
    const groups = [...this.byPrediction].flatMap(([prediction, byLabel]) =>
      [...byLabel].map(([label, { scores, counts, unscored }]) => {
        const { values, sums } = tally(new Float64Array(scores), [new Float64Array(counts)]);
        return {
          prediction: `${prediction ?? ''}`,
          label: `${label ?? ''}`,
          scores: values,
          counts: sums[0],
          unscored,
        };
      }),
    );
    return withinLimits({ task: this.task, rows: this.rows, level: this.level, groups }, limit);
  }

  /** The blank is no class. */
  private hasTooMany(): boolean {
    return this.byPrediction.size > MOST_CLASSES + 1;
  }
}

const isSummable = (cell: Cell): cell is number => typeof cell === 'number' && Math.abs(cell) <= SUMMABLE.most;

function regressionCounter(): OutcomeCounter {
  const sums: RegressionOutcomes = {
    task: 'regression',
    rows: 0,
    predicted: 0,
    labelled: 0,
    absolute: 0,
    squares: 0,
    fourths: 0,
  };
  return {
    add(prediction, label) {
      sums.rows++;
      if (!isSummable(prediction)) return;
      sums.predicted++;
      if (!isSummable(label)) return;
      const error = Math.abs(prediction - label);
      sums.labelled++;
      sums.absolute += error;
      sums.squares += error * error;
      sums.fourths += error * error * (error * error);
    },
    finish: () => sums,
  };
}

export function outcomeCounter(task: Task): OutcomeCounter {
  return task === 'regression' ? regressionCounter() : new ClassCounter(task);
}

export function countOutcomes(rows: WindowRows, limit: number, { model }: AggregateSettings): Outcomes | undefined {
  if (!model) return undefined;
  const [prediction, label, score] = (['prediction', 'label', 'score'] as const).map((role) => cellReader(rows, role));
  const counter = outcomeCounter(model.task);
  for (let row = 0; row < rows.length; row++) counter.add(prediction(row), label(row), score(row));
  return counter.finish(limit);
}
