import type { JSX } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import type { GridWindow } from '../api/shapes.js';
import { type Status, statusName } from '../parts/badge.js';
import { type Series, seriesLink } from '../routing.js';
import { counted, tellingApart } from '../text/numbers.js';
import { columnName } from '../text/terms.js';
import { type Calendar, windowName, windowTicks } from '../text/times.js';
import { Legend, Tip, labelWidth } from './plot.js';
import { withGaps } from './slots.js';

type Cell = GridWindow['cells'][number];

const SHADES = 4;
const MOVES: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};

const namesWidth = (width: number): number => Math.round(Math.min(200, 0.3 * width));

/** How many windows fit side by side. A narrow screen is likely touched, and gets wider cells. */
export const windowsThatFit = (width: number): number =>
  Math.max(1, Math.floor((width - namesWidth(width)) / (width < 600 ? 22 : 16)));

function statusOf(window: GridWindow, cell: Cell | undefined): Status {
  return cell?.status ?? (window.status === 'open' || window.status === 'pending' ? window.status : 'skipped');
}

function lookOf(window: GridWindow, cell: Cell | undefined): string {
  const status = statusOf(window, cell);
  if (status !== 'ok') return status === 'open' ? 'pending' : status;
  const strain = cell?.value && cell.threshold ? cell.value / cell.threshold : 0;
  return `ok-${Math.min(SHADES - 1, Math.floor(SHADES * strain))}`;
}

function describe(window: GridWindow, cell: Cell | undefined): string {
  const status = statusName(statusOf(window, cell));
  if (!cell?.metric) return status;
  const write = tellingApart([cell.value, cell.threshold]);
  return `${status}: ${cell.metric} ${write(cell.value)}, threshold ${write(cell.threshold)}`;
}

const LOOKS: [string, string][] = [
  ['drift', 'Drift'],
  ['ok', 'OK, from far below the threshold to near it'],
  ['learning', 'Learning'],
  ['recorded', 'No threshold'],
  ['skipped', 'Skipped'],
  ['pending', 'Not checked yet'],
];

interface HeatMapProps extends Omit<Series, 'column'> {
  /** Null is the row count. */
  columns: (string | null)[];
  windows: GridWindow[];
  calendar: Calendar;
  width: number;
}

function Ticks({
  slots,
  calendar,
  slotWidth,
}: {
  slots: (GridWindow | null)[];
  calendar: Calendar;
  slotWidth: number;
}): JSX.Element {
  const names = windowTicks(slots, calendar);
  const step = Math.ceil((labelWidth(names) + 14) / slotWidth);
  const places = [...slots.keys()].filter((place) => place % step === 0);
  return (
    <>
      {places.map((place) => {
        const span = Math.min(step, slots.length - place);
        const fits = place === 0 || span * slotWidth >= labelWidth([names[place]]);
        return (
          <td key={place} colSpan={span}>
            {fits && names[place]}
          </td>
        );
      })}
    </>
  );
}

/** Columns by windows. It is one stop for the Tab key, and the arrow keys move within it. */
export function HeatMap({ dataset, segment, columns, windows, calendar, width }: HeatMapProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [pointed, setPointed] = useState<{ row: number; place: number; x: number; y: number }>();
  const cells = useMemo(() => windows.map(({ cells }) => new Map(cells.map((cell) => [cell.column, cell]))), [windows]);
  const slots = withGaps(windows);
  const slotWidth = Math.min(56, (width - namesWidth(width)) / slots.length);

  // Thousands of cells: pointing at one must not render them all again.
  const [rows, looks] = useMemo(() => {
    const names = windows.map(({ windowStart }) => windowName(windowStart, calendar));
    const seen = new Set<string>();
    const drawn = columns.map((column, row) => {
      const series = { dataset, column, segment };
      let place = -1;
      return (
        <tr key={JSON.stringify(column)}>
          <th scope="row">
            <a
              href={seriesLink(series)}
              class={column === null ? 'volume' : undefined}
              title={columnName(column)}
              data-at={`${row},-1`}
              tabIndex={row === 0 ? 0 : -1}
            >
              {columnName(column)}
            </a>
          </th>
          {slots.map((window, slot) => {
            if (!window) return <td key={slot} class="gap" title="Windows without rows" />;
            const cell = cells[++place].get(column);
            const look = lookOf(window, cell);
            seen.add(look.split('-')[0]);
            const label = `${columnName(column)}, ${names[place]}. ${describe(window, cell)}`;
            return (
              <td key={slot}>
                <a
                  href={seriesLink(series, window.windowStart)}
                  class={`cell ${look}`}
                  aria-label={label}
                  data-at={`${row},${place}`}
                  tabIndex={-1}
                />
              </td>
            );
          })}
        </tr>
      );
    });
    return [<tbody key="rows">{drawn}</tbody>, seen];
  }, [cells, JSON.stringify([columns, segment, calendar])]);

  const placeOf = ({ target }: Event): number[] | undefined =>
    (target as HTMLElement).dataset.at?.split(',').map(Number);

  function point(event: Event): void {
    const [row, place = -1] = placeOf(event) ?? [];
    if (place < 0) return setPointed(undefined);
    const [cell, origin] = [event.target as HTMLElement, frame.current!].map((element) =>
      element.getBoundingClientRect(),
    );
    setPointed({ row, place, x: cell.x + cell.width / 2 - origin.x, y: cell.bottom + 4 - origin.y });
  }

  function move(event: KeyboardEvent): void {
    const [at, by] = [placeOf(event), MOVES[event.key]];
    if (!at || !by || event.altKey || event.metaKey) return;
    event.preventDefault();
    const row = Math.max(0, Math.min(columns.length - 1, at[0] + by[0]));
    const place = Math.max(-1, Math.min(windows.length - 1, at[1] + by[1]));
    frame.current!.querySelector<HTMLElement>(`[data-at="${row},${place}"]`)!.focus();
  }

  const leave = (): void => setPointed(undefined);
  const window = pointed && pointed.row < columns.length ? windows[pointed.place] : undefined;
  return (
    <div class="heat-map stack" ref={frame}>
      <Legend of={LOOKS.filter(([look]) => looks.has(look) || look === 'drift')} />
      <table
        role="grid"
        aria-label="Columns by windows. The arrow keys move between cells."
        style={{ width: `${namesWidth(width) + slots.length * slotWidth}px` }}
        onMouseOver={point}
        onFocusIn={point}
        onMouseLeave={leave}
        onFocusOut={leave}
        onKeyDown={move}
      >
        <colgroup>
          <col style={{ width: `${namesWidth(width)}px` }} />
          <col span={slots.length} style={{ width: `${slotWidth}px` }} />
        </colgroup>
        <thead aria-hidden="true">
          <tr>
            <td />
            <Ticks slots={slots} calendar={calendar} slotWidth={slotWidth} />
          </tr>
        </thead>
        {rows}
      </table>
      {pointed && window && (
        <Tip x={pointed.x} y={pointed.y} width={width}>
          <b>{columnName(columns[pointed.row])}</b>
          <p class="muted">
            {windowName(window.windowStart, calendar)} · {counted(window.rows, 'row')}
          </p>
          <p>{describe(window, cells[pointed.place].get(columns[pointed.row]))}</p>
        </Tip>
      )}
    </div>
  );
}
