import { type Entry, linesOf, type Notice } from '../notice.js';

export function textBody({ title, paragraphs, entries, more, link }: Notice): string {
  const alerts = entries.map((entry) => [entry.title, ...linesOf(entry), entry.url].join('\n  '));
  return `${[title, ...paragraphs, ...alerts, more, `${link.label}: ${link.url}`].filter(Boolean).join('\n\n')}\n`;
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
const CELL = 'padding:3px 28px 3px 0;border-bottom:1px solid #d1d9e0;font-size:14px;text-align:left';
const BUTTON =
  'display:inline-block;padding:9px 16px;border-radius:6px;background:#0b5cad;color:#ffffff;text-decoration:none';

function crossingsTable({ crossings }: Entry): Content {
  if (crossings.length === 0) return undefined;
  const heads = ['Metric', 'Value', 'Threshold'].map((head) => html`<th style="${CELL}">${head}</th>`);
  const rows = crossings.map(({ metric, value, threshold }) => {
    const cells = [metric, value, threshold].map((cell) => html`<td style="${CELL}">${cell}</td>`);
    return html`<tr>
      ${cells}
    </tr>`;
  });
  return html`<table style="${LINE};border-collapse:collapse">
    <tr>
      ${heads}
    </tr>
    ${rows}
  </table>`;
}

function card(entry: Entry): Markup {
  return html`<div
    style="margin:20px 0;padding-left:14px;border-left:4px solid ${entry.firing ? '#c2410c' : '#8c959f'}"
  >
    <h2 style="margin:0;font-size:17px">${entry.title}</h2>
    <p style="${QUIET}">${entry.state}</p>
    <p style="${LINE}">${entry.summary}</p>
    ${entry.resolution && html`<p style="${LINE}">${entry.resolution}</p>`} ${crossingsTable(entry)}
    ${entry.warnings.map((warning) => html`<p style="${WARNING}">Warning: ${warning}</p>`)}
    <a href="${entry.url}" style="color:#0b5cad">See what changed</a>
  </div>`;
}

export function htmlBody({ title, paragraphs, entries, more, link }: Notice): string {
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
          ${paragraphs.map((paragraph) => html`<p style="${LINE}">${paragraph}</p>`)} ${entries.map(card)}
          ${more && html`<p style="${QUIET}">${more}</p>`}
          <p><a href="${link.url}" style="${BUTTON}">${link.label}</a></p>
        </div>
      </body>
    </html>`.source;
}
