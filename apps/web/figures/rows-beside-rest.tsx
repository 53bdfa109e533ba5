import type { JSX } from 'preact';
import type { Incident } from '../../../lib/incidents/incident.js';
import { inUnit } from '../text/numbers.js';
import { FONT_SIZE, PAINT, shortened, textWidth } from './paint.js';

const BAR = { height: 18, step: 23, baseline: 13 };
const LABEL_HEIGHT = 23;
const GROUP_GAP = 14;
const GROUP_HEIGHT = LABEL_HEIGHT + 2 * BAR.step + GROUP_GAP;
const SIDES = [
  ['expected', 'Expected'],
  ['observed', 'Observed'],
] as const;

interface RowsBesideRestProps {
  incident: Pick<Incident, 'evidence' | 'rest'>;
  width?: number;
}

/** An incident's leading signal in the rows that it names and, where it names some, in all the others, on one scale. */
export function RowsBesideRest({ incident: { evidence, rest }, width = 480 }: RowsBesideRestProps): JSX.Element | null {
  if (evidence.length === 0) return null;
  const groups = rest ? [evidence[0], rest] : [evidence[0]];
  const values = groups.flatMap(({ expected, observed }) => [expected, observed]);
  const write = inUnit(evidence[0].unit, [evidence[0].expected, evidence[0].observed]);
  const left = Math.max(...SIDES.map(([, name]) => textWidth(name))) + 8;
  const room = Math.max(1, width - left - Math.max(...values.map(write).map(textWidth)) - 12);
  const [min, max] = [Math.min(0, ...values), Math.max(0, ...values)];
  const x = (value: number): number => Math.round(left + (room * (value - min)) / (max - min || 1));
  const height = groups.length * GROUP_HEIGHT - GROUP_GAP;
  return (
    <svg
      class="figure"
      role="img"
      aria-label={groups
        .map(({ label, observed, expected }) => `${label}: ${write(observed)}, expected ${write(expected)}.`)
        .join(' ')}
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      font-size={FONT_SIZE}
      fill={PAINT.muted}
    >
      {groups.map((group, index) => (
        <g key={index} transform={`translate(0 ${index * GROUP_HEIGHT})`}>
          <text y={FONT_SIZE + 1} fill={PAINT.text} font-weight={600}>
            <title>{group.label}</title>
            {shortened(group.label, width)}
          </text>
          {SIDES.map(([side, name], line) => {
            const [from, to] = [x(Math.min(0, group[side])), x(Math.max(0, group[side]))];
            const fill = side === 'expected' ? PAINT.expectedFill : index === 0 ? PAINT.alarm : PAINT.observed;
            return (
              <g key={side} transform={`translate(0 ${LABEL_HEIGHT + line * BAR.step})`}>
                <text y={BAR.baseline}>{name}</text>
                <rect x={from} width={Math.max(2, to - from)} height={BAR.height} rx={2} fill={fill} />
                <text x={to + 8} y={BAR.baseline} fill={PAINT.text}>
                  {write(group[side])}
                </text>
              </g>
            );
          })}
        </g>
      ))}
    </svg>
  );
}
