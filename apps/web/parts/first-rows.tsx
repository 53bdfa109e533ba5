import type { JSX } from 'preact';
import type { SourceTrial } from '../api/shapes.js';

const ROWS = 5;

/** Not a `Table`, whose headings are the page's own words and may carry a mark. */
export function FirstRows({ of: { names, rows } }: { of: SourceTrial['preview'] }): JSX.Element | null {
  if (names.length === 0) return null;
  return (
    <div class="scroller" role="group" aria-label="First rows" tabIndex={0}>
      <table class="list dense cells">
        <thead>
          <tr>
            {names.map((name, place) => (
              <th key={place} scope="col">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, ROWS).map((row, line) => (
            <tr key={line}>
              {row.map((cell, place) => (
                <td key={place}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
