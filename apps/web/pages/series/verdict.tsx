import type { ComponentChildren, JSX } from 'preact';
import type { Alert, Result, Silence } from '../../api/shapes.js';
import { Badge } from '../../parts/badge.js';
import { Stepper } from '../../parts/controls.js';
import { Warnings } from '../../parts/states.js';
import { counted, number, percent } from '../../text/numbers.js';
import { type Calendar, windowName, windowPhrase } from '../../text/times.js';
import { AlertActions, Crossings, windowStory } from '../alerts/list.js';
import type { WindowView } from './data.js';

const GRAVEST_FIRST = ['drift', 'ok', 'learning', 'recorded', 'skipped'] as const;

function rowsSentence({ rows, baselineRows, value }: Result): string {
  if (baselineRows === null || value === null)
    return `The window has ${counted(rows, 'row')}, and no baseline to compare with.`;
  if (value === 0) return `The window has ${counted(rows, 'row')}, as many as its baseline.`;
  return `The number of rows ${rows > baselineRows ? 'rose' : 'fell'} by ${percent(value)}, from ${number(baselineRows)} to ${number(rows)}.`;
}

interface VerdictProps {
  view: WindowView;
  /** The alert that this window is part of. */
  alert: Alert | undefined;
  silences: Silence[];
  calendar: Calendar;
  earlier: string | undefined;
  later: string | undefined;
  onChoose(windowStart: string): void;
  /** Follows the summary. */
  children: ComponentChildren;
}

/** What changed, in words. It is the first thing that somebody who follows an alert reads. */
export function Verdict({
  view,
  alert,
  silences,
  calendar,
  earlier,
  later,
  onChoose,
  children,
}: VerdictProps): JSX.Element {
  const { results, explanation, unexplained } = view;
  const status = GRAVEST_FIRST.find((grave) => results.some((result) => result.status === grave))!;
  const crossed = results.filter((result) => result.status === 'drift');
  const choose = (start: string | undefined) => (start ? () => onChoose(start) : undefined);
  return (
    <section class={`card stack verdict ${status}`}>
      <div class="card-head">
        <div class="row">
          <Badge status={status} />
          <h2>{windowName(results[0].windowStart, calendar)}</h2>
          <Crossings of={crossed} />
        </div>
        <Stepper what="window" onEarlier={choose(earlier)} onLater={choose(later)} />
      </div>
      <p class="summary" aria-live="polite">
        {explanation?.summary ?? unexplained ?? rowsSentence(results[0])}
      </p>
      {children}
      {status === 'learning' && (
        <p class="muted">
          There is too little history for a threshold, so only a very large change would count as drift.
        </p>
      )}
      {status === 'drift' && !alert && (
        <p class="muted">No alert covers this window: a return to how things were before an alert is not a new one.</p>
      )}
      <Warnings of={results.filter(({ status }) => status !== 'recorded').flatMap(({ warnings }) => warnings)} />
      {alert && (
        <div class="card-head alert-line">
          <div class="row">
            <Badge status={alert.status} />
            <span class="muted">
              Alert for {windowStory(alert, calendar, windowPhrase)}
              {alert.note && ` · Note: ${alert.note}`}
            </span>
          </div>
          <AlertActions key={alert.id} alert={alert} silences={silences} zone={calendar.zone} />
        </div>
      )}
    </section>
  );
}
