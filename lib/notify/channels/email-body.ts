import { CHART_COLOURS, CHART_SIZE } from '../chart/incident-chart.js';
import { type Entry, linesOf } from '../wording/entry.js';
import type { Notice } from '../wording/notice.js';

export function textBody({ title, paragraphs, entries, more, link }: Notice): string {
  const blocks = entries.map((entry) =>
    entry.title ? [entry.title, ...linesOf(entry), entry.url].join('\n  ') : linesOf(entry).join('\n'),
  );
  return `${[title, ...paragraphs, ...blocks, more, `${link.label}: ${link.url}`].filter(Boolean).join('\n\n')}\n`;
}

type Markup = { source: string };
type Content = Markup | string | undefined | Content[];

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

function render(content: Content = ''): string {
  if (Array.isArray(content)) return content.map((part) => render(part)).join('');
  return typeof content === 'string' ? content.replace(/[&<>"']/g, (sign) => ENTITIES[sign]) : content.source;
}

/** Escapes every string put into the template, so that none can be forgotten. */
function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return { source: parts.map((part, index) => part + render(contents[index])).join('') };
}

// Styles stand inline because many mail programs drop style sheets.
const PAGE =
  'max-width:640px;margin:0 auto;padding:16px;background:#ffffff;color:#1f2328;overflow-wrap:anywhere;' +
  'font:15px/1.5 -apple-system,Segoe UI,Helvetica,Arial,sans-serif';
const LINE = 'margin:0 0 8px';
const QUIET = `${LINE};color:#59636e;font-size:14px`;
const WARNING = `${LINE};padding:6px 10px;background:#fff8c5;font-size:14px`;
const CELL = 'padding:4px 14px 4px 0;vertical-align:top;border-bottom:1px solid #d1d9e0;font-size:14px;text-align:left';
const BUTTON =
  'display:inline-block;padding:9px 16px;border-radius:6px;background:#0b5cad;color:#ffffff;text-decoration:none';

/** The first column is words, which may wrap anywhere. The others are figures, which break only at spaces. */
function table(heads: string[], rows: string[][]): Content {
  if (rows.length === 0) return undefined;
  const style = (column: number): string => (column === 0 ? CELL : `${CELL};overflow-wrap:normal`);
  const line = (cells: Markup[]): Markup =>
    html`<tr>
      ${cells}
    </tr>`;
  return html`<table style="margin:0 0 12px;border-collapse:collapse">
    ${line(heads.map((head, column) => html`<th style="${style(column)}">${head}</th>`))}
    ${rows.map((row) => line(row.map((cell, column) => html`<td style="${style(column)}">${cell}</td>`)))}
  </table>`;
}

function chart({ evidence }: Entry, contentId: string): Markup {
  const label = evidence[0]?.label ?? 'The signal';
  const key = (sign: string, colour: number, name: string): Markup =>
    html`<span style="white-space:nowrap"
        ><span style="color:#${colour.toString(16).padStart(6, '0')}">${sign}</span> ${name}</span
      >
      &nbsp; `;
  return html`<p style="margin:12px 0 4px;font-size:14px;font-weight:600">${label}</p>
    <img
      src="cid:${contentId}"
      alt="Chart: ${label} over time, with its expected range"
      width="${String(CHART_SIZE.width)}"
      style="display:block;width:100%;max-width:${String(CHART_SIZE.width)}px;height:auto"
    />
    <p style="margin:2px 0 12px;color:#59636e;font-size:13px">
      ${key('━', CHART_COLOURS.observed, 'Observed')}${key('█', CHART_COLOURS.range, 'Expected range')}${key('●', CHART_COLOURS.incident, 'Incident')}
    </p>`;
}

function card(entry: Entry, chartId: string | undefined): Markup {
  const crossings = entry.crossings.map(({ metric, value, threshold }) => [metric, value, threshold]);
  const evidence = entry.evidence.map(({ label, observed, expected, range }) => [
    label,
    observed,
    `${expected} (${range})`,
  ]);
  return html`<div
    style="margin:16px 0 20px;padding-left:14px;border-left:4px solid ${entry.firing ? '#c2410c' : '#8c959f'}"
  >
    ${entry.title && html`<h2 style="margin:0;font-size:17px">${entry.title}</h2>`}
    <p style="${QUIET}">${entry.state}</p>
    ${entry.resolution && html`<p style="${LINE}">${entry.resolution}</p>`}
    <p style="${LINE}">${entry.summary}</p>
    ${chartId && chart(entry, chartId)} ${table(['Metric', 'Value', 'Threshold'], crossings)}
    ${table(['In the first window', 'Observed', 'Expected'], evidence)}
    ${entry.warnings.map((warning) => html`<p style="${WARNING}">Warning: ${warning}</p>`)}
    ${entry.url && html`<a href="${entry.url}" style="color:#0b5cad">See what changed</a>`}
  </div>`;
}

/** `chartIds` has, for each entry that has a chart, the content id of its attachment. */
export function htmlBody(
  { title, paragraphs, entries, more, link }: Notice,
  chartIds: (string | undefined)[] = [],
): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width" />
        <title>${title}</title>
      </head>
      <body style="margin:0">
        <div style="${PAGE}">
          <h1 style="${LINE};font-size:20px;line-height:1.3">${title}</h1>
          ${paragraphs.map((paragraph) => html`<p style="${LINE}">${paragraph}</p>`)}
          ${entries.map((entry, index) => card(entry, chartIds[index]))}
          ${more && html`<p style="${QUIET}">${more}</p>`}
          <p><a href="${link.url}" style="${BUTTON}">${link.label}</a></p>
        </div>
      </body>
    </html>`.source;
}
