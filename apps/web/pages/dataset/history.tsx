import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { type Query, datasetPath, list } from '../../api/client.js';
import { useLoad } from '../../api/loading.js';
import type { Dataset, GridWindow, Segment } from '../../api/shapes.js';
import { HeatMap, windowsThatFit } from '../../charts/heat-map.js';
import { Choice, SelectField, Stepper, TextField } from '../../parts/controls.js';
import { Card } from '../../parts/layout.js';
import { Empty, Loaded } from '../../parts/states.js';
import { useWidth } from '../../parts/use-width.js';
import { adjust, route, segmentQuery } from '../../routing.js';
import { counted } from '../../text/numbers.js';
import { columnName, segmentName } from '../../text/terms.js';
import { calendarOf, spanName } from '../../text/times.js';

const FIRST_ROWS = 30;
const ORDERS = [
  ['', 'Most drift'],
  ['defined', 'As defined'],
] as const;

interface Stretch {
  windows: GridWindow[];
  earlier: boolean;
  later: boolean;
}

/** `count` windows from `from` on, or up to `to`, or else the latest. */
async function loadStretch(name: string, { from, to, ...segment }: Query, count: number): Promise<Stretch> {
  const path = `${datasetPath(name)}/grid`;
  if (from) {
    const { items, more } = await list<GridWindow>(path, { ...segment, from }, count);
    if (more) return { windows: items, earlier: true, later: true };
  }
  const { items, more } = await list<GridWindow>(path, { ...segment, to, order: 'desc' }, count);
  if (to && items.length === 0) return loadStretch(name, segment, count);
  return { windows: items.reverse(), earlier: more, later: Boolean(to) };
}

/** Columns that drifted in the latest of these windows come first, then those that drifted most often. */
function byDrift(columns: (string | null)[], windows: GridWindow[]): (string | null)[] {
  const weights = new Map<string | null, number>();
  const checked = windows.filter(({ cells }) => cells.length > 0);
  for (const window of checked) {
    const weight = window === checked.at(-1) ? windows.length : 1;
    for (const { column, status } of window.cells) {
      if (status === 'drift') weights.set(column, (weights.get(column) ?? 0) + weight);
    }
  }
  return columns.toSorted((a, b) => (weights.get(b) ?? 0) - (weights.get(a) ?? 0));
}

function SegmentField({ dataset, segment }: { dataset: Dataset; segment: Segment | null }): JSX.Element {
  const { data } = useLoad(() => list<Segment>(`${datasetPath(dataset.name)}/segments`), [dataset.state.lastSuccessAt]);
  const keyOf = (of: Segment | null): string => JSON.stringify(of && { column: of.column, value: of.value });
  const known = data?.items ?? (segment ? [segment] : []);
  return (
    <SelectField
      label="Segment"
      value={keyOf(segment)}
      onChange={(chosen) => adjust(segmentQuery(JSON.parse(chosen) as Segment | null))}
      options={[[keyOf(null), 'Whole dataset'], ...known.map((each) => [keyOf(each), segmentName(each)] as const)]}
    />
  );
}

function NoWindows({ dataset }: { dataset: Dataset }): JSX.Element {
  return (
    <Empty title="No rows yet">
      {dataset.source.type === 'upload' ? (
        <p>
          Upload a file here, or send one with <code>driftline push {dataset.name} FILE</code>.
        </p>
      ) : (
        <p>The next run reads the source.</p>
      )}
    </Empty>
  );
}

export function History({ dataset, segment }: { dataset: Dataset; segment: Segment | null }): JSX.Element {
  const { name, state } = dataset;
  const { from, to, order = '', find = '' } = route.use().query;
  const [all, setAll] = useState(false);
  const frame = useRef<HTMLDivElement>(null);
  const width = useWidth(frame);
  const count = width && windowsThatFit(width);
  const query = { from, to, ...segmentQuery(segment) };
  const stretch = useLoad(
    async () => (count > 0 ? loadStretch(name, query, count) : undefined),
    [query, count, state.lastRun],
  );
  const { windows = [], earlier, later } = stretch.data ?? {};
  const calendar = calendarOf(dataset);

  const defined = [...(dataset.columns ?? []).map((column) => column.name), null];
  const matching = defined.filter((column) => columnName(column).toLowerCase().includes(find.toLowerCase()));
  const shown = (order ? matching : byDrift(matching, windows)).slice(0, all ? undefined : FIRST_ROWS);
  const latest = windows.findLast(({ cells }) => cells.length > 0)?.cells ?? [];
  const learning = latest.some(({ status }) => status === 'learning') && !latest.some(({ status }) => status === 'ok');
  const many = defined.length > 12;

  return (
    <Card
      title="History"
      about={
        windows.length > 0 &&
        `${spanName(windows[0].windowStart, windows.at(-1)!.windowEnd, calendar)}. Open a cell to see what changed.`
      }
      actions={
        (earlier || later) && (
          <Stepper
            what="windows"
            onEarlier={earlier ? () => adjust({ from: undefined, to: windows[0].windowStart }) : undefined}
            onLater={later ? () => adjust({ from: windows.at(-1)!.windowEnd, to: undefined }) : undefined}
          />
        )
      }
    >
      {(many || dataset.segments.length > 0) && (
        <div class="filters">
          {many && <TextField label="Find a column" type="search" value={find} onChange={(find) => adjust({ find })} />}
          {many && (
            <Choice<string> label="Order" value={order} onChange={(order) => adjust({ order })} options={ORDERS} />
          )}
          {dataset.segments.length > 0 && <SegmentField dataset={dataset} segment={segment} />}
        </div>
      )}
      {learning && !later && (
        <p class="muted">
          Thresholds are still being learned, so only a very large change counts as drift. To judge a column now, open
          it and set a fixed threshold.
        </p>
      )}
      <div ref={frame}>
        <Loaded from={stretch}>
          {() => {
            if (windows.length === 0) return <NoWindows dataset={dataset} />;
            if (shown.length === 0) return <Empty title="No column has that name" />;
            return (
              <HeatMap
                dataset={name}
                segment={segment}
                columns={shown}
                windows={windows}
                calendar={calendar}
                width={width}
              />
            );
          }}
        </Loaded>
      </div>
      {windows.length > 0 && shown.length < matching.length && (
        <button type="button" class="more" onClick={() => setAll(true)}>
          Show {counted(matching.length - shown.length, 'more column')}
        </button>
      )}
    </Card>
  );
}
