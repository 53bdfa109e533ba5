import { type Calendar, type Span, windowAt } from '../windows/calendar.js';
import { instantOfWall } from '../windows/zones.js';
import type { BaselineRule, Definition } from './definition.js';

/** An instant as given, or the midnight of a plain date in the dataset's zone. */
export function instantIn(text: string, { zone }: Calendar): number {
  return text.includes('T') ? Date.parse(text) : instantOfWall(Date.parse(text), zone);
}

/** A fixed baseline's range, widened to whole windows. */
export function fixedSpan(rule: { from: string; to: string }, calendar: Calendar): Span {
  return {
    start: windowAt(instantIn(rule.from, calendar), calendar).start,
    end: windowAt(instantIn(rule.to, calendar) - 1, calendar).end,
  };
}

export function baselineRules(definition: Definition): BaselineRule[] {
  return [definition.baseline, ...(definition.columns ?? []).flatMap((column) => column.baseline ?? [])];
}

/** How many windows back the moving baselines reach, when no window is empty. */
export function lookback(definition: Definition): number {
  const reach = (rule: BaselineRule): number =>
    rule.type === 'rolling' ? rule.windows : rule.type === 'seasonal' ? rule.lag : 1;
  return Math.max(...baselineRules(definition).map(reach));
}
