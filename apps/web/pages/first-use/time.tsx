import type { JSX } from 'preact';
import type { FileTrial } from '../../api/shapes.js';
import { Choice, type Options, SelectField, TextField } from '../../parts/controls.js';
import type { Values } from '../../forms/schema.js';
import { Card } from '../../parts/layout.js';
import { Calm, Problem } from '../../parts/states.js';
import { counted } from '../../text/numbers.js';
import { moment } from '../../text/times.js';
import type { Reading, Trial } from './reading.js';

const WINDOWS = [
  ['hour', 'Hour'],
  ['day', 'Day'],
  ['week', 'Week'],
  ['month', 'Month'],
] as const;
const ZONES = [...new Set(['UTC', ...Intl.supportedValuesOf('timeZone')])].map((zone) => [zone, zone] as const);

const DETECT = ['', 'Detect'] as const;
const CHOICES: [keyof Reading['format'], string, Options<string>][] = [
  [
    'dateOrder',
    'Date order',
    [DETECT, ['dmy', 'Day, month, year'], ['mdy', 'Month, day, year'], ['ymd', 'Year, month, day']],
  ],
  ['decimal', 'Decimal mark', [DETECT, ['.', 'Point: 1,234.5'], [',', 'Comma: 1.234,5']]],
  ['delimiter', 'Delimiter', [DETECT, [',', 'Comma'], [';', 'Semicolon'], ['\t', 'Tab'], ['|', 'Bar'], [' ', 'Space']]],
];
const TEXTS: [keyof Reading['format'], string][] = [
  ['encoding', 'Encoding'],
  ['headerLine', 'Line of the header'],
  ['sheet', 'Worksheet'],
];

function ReadingOptions({
  trial: { reading, change },
  open,
  files,
}: {
  trial: Trial;
  open: boolean;
  files: boolean;
}): JSX.Element {
  const binding = (name: keyof Reading['format']) => ({
    value: reading.format[name] ?? '',
    onChange: (value: string) => change({ format: { ...reading.format, [name]: value } }),
  });
  return (
    <details open={open}>
      <summary>How {files ? 'the file is' : 'times are'} read</summary>
      <div class="filters">
        {files &&
          CHOICES.map(([name, label, options]) => (
            <SelectField key={name} label={label} options={options} {...binding(name)} />
          ))}
        <TextField
          label="Time format"
          lazy
          placeholder="Detect"
          value={reading.timeFormat}
          onChange={(timeFormat) => change({ timeFormat })}
        />
        {files &&
          TEXTS.map(([name, label]) => (
            <TextField key={name} label={label} lazy placeholder="Detect" {...binding(name)} />
          ))}
      </div>
    </details>
  );
}

function Finding({ report, reading }: { report: NonNullable<FileTrial['report']>; reading: Reading }): JSX.Element {
  const { first, last, formats = [] } = report.reading?.time ?? {};
  const rows = counted(report.rows, 'row');
  return (
    <Calm>
      {first && last && reading.timeColumns.length > 0 ? (
        <>
          <b>
            {rows} in {counted(report.windows, reading.window)}
          </b>
          , from {moment(first, reading.zone)} to {moment(last, reading.zone)}.
          {formats.length > 0 && (
            <>
              {' '}
              Times are read as <code>{formats.join(' or ')}</code>.
            </>
          )}
        </>
      ) : (
        <>
          <b>{rows}</b>, all in the present {reading.window}. A history needs a time column, or further uploads.
        </>
      )}
    </Calm>
  );
}

export function TimeCard({ trial, source }: { trial: Trial; source: Values | undefined }): JSX.Element {
  const { reading, change, answer, error, step } = trial;
  const { timeCandidates = [], names = [] } = answer?.preview ?? {};
  const choices = [...timeCandidates, ...names.filter(Boolean).map((name) => [name]), reading.timeColumns, []];
  const options = new Map(
    choices.map((columns) => [
      JSON.stringify(columns),
      columns.join(' + ') || `None: the time of ${source ? 'reading' : 'upload'}`,
    ]),
  );
  const problem = error ?? (answer?.problem ? new Error(answer.problem) : undefined);
  const adjusted = reading.timeFormat !== '' || Object.keys(reading.format).length > 0;
  return (
    <Card title="Time" about="Rows are grouped into windows, and each window is compared with those before.">
      <div class="filters">
        {names.length > 0 ? (
          <SelectField
            label="Time column"
            value={JSON.stringify(reading.timeColumns)}
            options={[...options]}
            onChange={(chosen) => change({ timeColumns: JSON.parse(chosen) as string[] })}
          />
        ) : (
          <TextField
            label="Time column"
            lazy
            value={reading.timeColumns[0] ?? ''}
            onChange={(name) => change({ timeColumns: name ? [name] : [] })}
          />
        )}
        {reading.timeColumns.length > 0 && (
          <SelectField label="Time zone" value={reading.zone} options={ZONES} onChange={(zone) => change({ zone })} />
        )}
        <Choice label="Window" value={reading.window} options={WINDOWS} onChange={(window) => change({ window })} />
      </div>
      {!step &&
        (problem ? (
          <Problem error={problem} />
        ) : (
          answer?.report && <Finding report={answer.report} reading={reading} />
        ))}
      <ReadingOptions trial={trial} open={problem !== undefined || adjusted} files={!source || 'path' in source} />
    </Card>
  );
}
