import type { DefinedProfiles } from '../../checks/as-defined.js';
import { type WindowSummary, summariseWindow } from '../signals/summary.js';

/** How a window differs from the dataset's columns. Pairs are names with their rows. Plain JSON. */
export interface Layout {
  absent: [string, number][];
  added: [string, number][];
  /** Cells of numeric columns that hold no number. */
  invalid: [string, number][];
  former: DefinedProfiles['former'];
}

export type LaidOutSummary = WindowSummary & { layout?: Layout };

/** A summary that also has the added columns, and a layout if there is anything to say. */
export function summariseWithLayout(rows: number, { bundle, former, beside }: DefinedProfiles): LaidOutSummary {
  const { aggregates, added } = beside();
  const summary = summariseWindow(rows, added.size > 0 ? new Map([...bundle, ...added]) : bundle, aggregates);
  const layout: Layout = {
    absent: [...(aggregates.shape?.absent ?? [])].filter(([name]) => bundle.has(name)),
    added: [...(aggregates.shape?.added ?? [])],
    invalid: [...bundle].flatMap(([name, { type, invalid }]) =>
      type === 'numeric' && invalid > 0 ? [[name, invalid]] : [],
    ),
    former,
  };
  return Object.values(layout).some(({ length }) => length > 0) ? { ...summary, layout } : summary;
}

/** The summary as signals see it. */
export function withoutColumns(summary: WindowSummary, names: Set<string>): WindowSummary {
  if (names.size === 0) return summary;
  const { columns, breakdown } = summary;
  return {
    ...summary,
    columns: columns.filter(({ name }) => !names.has(name)),
    breakdown: breakdown && { ...breakdown, groupings: breakdown.groupings.filter(({ column }) => !names.has(column)) },
  };
}
