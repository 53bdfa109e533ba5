import type { JSX } from 'preact';
import { render } from 'preact-render-to-string';
import type { Report } from '../../cli/offline/report.js';
import { IncidentChart } from '../figures/incident-chart.js';
import { RowsBesideRest } from '../figures/rows-beside-rest.js';
import { type Calendar, windowPhrase } from '../text/times.js';

/** Given by the build, from report.css. */
declare const REPORT_STYLES: string;

type Found = Report['incidents'][number];

const ENDINGS = {
  recovered: 'Recovered',
  new_normal: 'Became the new normal',
  accepted: 'Accepted',
  withdrawn: 'Withdrawn',
};

function IncidentSection({ incident, calendar }: { incident: Found; calendar: Calendar }): JSX.Element {
  const { title, resolution, windowStart, resolvedWindowStart, rows, evidence, clause } = incident;
  const ending =
    resolution && resolvedWindowStart && `${ENDINGS[resolution]}: ${windowPhrase(resolvedWindowStart, calendar)}.`;
  return (
    <section class={resolution ? undefined : 'firing'}>
      <h3>{title}</h3>
      <p>
        Since {windowPhrase(windowStart, calendar)}, with {rows.toLocaleString('en-US')} {rows === 1 ? 'row' : 'rows'}{' '}
        in that {calendar.unit}. {ending || <strong>Still firing.</strong>}
      </p>
      <div class="figures">
        {incident.chart.length > 1 && (
          <figure>
            <figcaption>{evidence.at(0)?.label}, and its expected range</figcaption>
            <IncidentChart incident={incident} calendar={calendar} width={560} />
          </figure>
        )}
        <RowsBesideRest incident={incident} width={380} />
      </div>
      {clause && <pre>{clause}</pre>}
    </section>
  );
}

const figure = (value: number | null): string => (value === null ? '–' : String(Number(value.toPrecision(4))));

function Page({ subject, extent, calendar, incidents, verdict, latest }: Report): JSX.Element {
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>{`${subject} · Driftline`}</title>
        <style dangerouslySetInnerHTML={{ __html: REPORT_STYLES }} />
      </head>
      <body>
        <main>
          <h1>{subject}</h1>
          <p>
            {extent}, checked by Driftline. Times are in {calendar.zone}.
          </p>
          <h2>Incidents</h2>
          {incidents.length === 0 && <p>None.</p>}
          {incidents.map((incident, index) => (
            <IncidentSection key={index} incident={incident} calendar={calendar} />
          ))}
          <h2>Columns</h2>
          <p>{verdict}</p>
          <table>
            <thead>
              <tr>
                {['Column', 'Metric', 'Value', 'Threshold', 'Status'].map((name) => (
                  <th key={name}>{name}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {latest.map(({ label, metric, value, threshold, status }, index) => (
                <tr key={index}>
                  <td>{label}</td>
                  <td>{metric}</td>
                  <td>{figure(value)}</td>
                  <td>{figure(threshold)}</td>
                  <td>{status === 'drift' ? <strong>drift</strong> : status}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </main>
      </body>
    </html>
  );
}

/** One page that loads nothing and runs no script. */
export const renderReport = (report: Report): string => `<!doctype html>\n${render(<Page {...report} />)}\n`;
