import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { useWidth } from '../parts/use-width.js';
import { signal } from '../signal.js';
import { colour, theme } from '../theme.js';

const FONT = '12px "Inter Variable", system-ui, sans-serif';

/** A canvas keeps the font it was drawn with, so charts are drawn again once ours has come. */
const fontLoads = signal(0);
document.fonts.addEventListener('loadingdone', () => fontLoads.set(fontLoads.get() + 1));

const ruler = document.createElement('canvas').getContext('2d')!;

/** The width of the widest of these labels on an axis, in pixels. */
export function labelWidth(labels: string[]): number {
  ruler.font = FONT;
  return Math.ceil(Math.max(0, ...labels.map((label) => ruler.measureText(label).width)));
}

const axis = (): uPlot.Axis => ({ font: FONT, stroke: colour('muted'), ticks: { show: false } });

export const xAxis = (options: uPlot.Axis): uPlot.Axis => ({ ...axis(), grid: { show: false }, size: 28, ...options });

export function yAxis(write: (value: number) => string): uPlot.Axis {
  return {
    ...axis(),
    grid: { stroke: colour('line'), width: 1 },
    space: 40,
    values: (_, ticks) => ticks.map((tick) => write(tick)),
    size: (_, labels: string[] | null) => labelWidth(labels ?? []) + 12,
  };
}

/** An axis over places 0, 1, 2…, which names as many of them as fit. `offset` moves the names off the places' centres. */
export function placesAxis(names: string[], offset = 0): uPlot.Axis {
  return xAxis({
    splits(plot) {
      const step = Math.ceil((names.length * (labelWidth(names) + 20) * uPlot.pxRatio) / plot.bbox.width) || 1;
      const zero = Math.max(0, names.indexOf('0'));
      return [...names.keys()].filter((place) => (place - zero) % step === 0).map((place) => place + offset);
    },
    values: (_, ticks) => ticks.map((tick) => names[tick - offset]),
  });
}

export const placesScale = (count: number): uPlot.Scale => ({ time: false, range: [-0.5, count - 0.5] });
export const fromZero: uPlot.Scale = { range: (_, __, max) => [0, max ? 1.08 * max : 1] };

/** Linear from 0 to about `knee`, and logarithmic above. */
export function logScale(knee: number): uPlot.Scale {
  const range = (_: uPlot, __: number, max: number): uPlot.Range.MinMax => [
    0,
    knee * Math.sinh(1.08 * Math.asinh(max / knee)),
  ];
  return { distr: 4 as uPlot.Scale.Distr, asinh: knee, range };
}

/** Zero, and up to five powers of ten. */
export function logTicks(knee: number): uPlot.Axis {
  return {
    splits(_, __, ___, max) {
      const decades = Math.floor(Math.log10(max / knee));
      const step = Math.ceil(decades / 5);
      return [
        0,
        ...Array.from({ length: Math.floor(decades / step) }, (_, index) => knee * 10 ** (step * (index + 1))),
      ];
    },
    filter: (_, ticks) => ticks,
  };
}

export type Drawing = Omit<uPlot.Options, 'width' | 'height'> & { data: uPlot.AlignedData };

interface PlotProps {
  /** What the chart shows, for those who cannot see it. */
  label: string;
  /** Called again when `inputs`, the width or the theme change. */
  draw(): Drawing;
  inputs: unknown[];
  tip(index: number): ComponentChildren;
  onPick?(index: number): void;
}

export function Plot({ label, draw, inputs, tip, onPick }: PlotProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const width = useWidth(frame);
  const [pointer, setPointer] = useState<{ index: number; x: number }>();

  useLayoutEffect(() => {
    if (width === 0) return;
    const { data, hooks, ...options } = draw();
    const follow = ({ cursor: { idx, left = 0 }, bbox }: uPlot): void =>
      setPointer(typeof idx === 'number' ? { index: idx, x: left + bbox.left / uPlot.pxRatio } : undefined);
    const made = new uPlot(
      {
        width,
        height: frame.current!.clientHeight,
        padding: [8, 20, 0, 0],
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
        hooks: { ...hooks, setCursor: [follow] },
        ...options,
      },
      data,
      frame.current!,
    );
    plot.current = made;
    return () => {
      made.destroy();
      setPointer(undefined);
    };
  }, [width, theme.use(), fontLoads.use(), ...inputs]);

  // From the click itself, since a finger has not hovered first.
  function pick({ clientX }: MouseEvent): void {
    if (plot.current) onPick?.(plot.current.posToIdx(clientX - plot.current.over.getBoundingClientRect().left));
  }

  const content = pointer && pointer.index < plot.current!.data[0].length && tip(pointer.index);
  return (
    <div class="plot">
      <div ref={frame} class={onPick ? 'canvas pickable' : 'canvas'} role="img" aria-label={label} onClick={pick} />
      {content && (
        <Tip x={pointer.x} y={8} width={width}>
          {content}
        </Tip>
      )}
    </div>
  );
}

/** A note beside a point of its parent, on the side that has more room. */
export function Tip({
  x,
  y,
  width,
  children,
}: {
  x: number;
  y: number;
  width: number;
  children: ComponentChildren;
}): JSX.Element {
  const side = x > width / 2 ? { right: `${width - x + 14}px` } : { left: `${x + 14}px` };
  return (
    <div class="tip" aria-hidden="true" style={{ ...side, top: `${y}px` }}>
      {children}
    </div>
  );
}

/** Each entry is the class of a swatch and its meaning. */
export function Legend({ of }: { of: [string, string][] }): JSX.Element {
  return (
    <ul class="legend">
      {of.map(([swatch, name]) => (
        <li key={swatch}>
          <span class={`swatch ${swatch}`} />
          {name}
        </li>
      ))}
    </ul>
  );
}

export function Reading({ swatch, name, value }: { swatch: string; name: string; value: string }): JSX.Element {
  return (
    <p class="reading">
      <span class={`swatch ${swatch}`} />
      {name}
      <b>{value}</b>
    </p>
  );
}
