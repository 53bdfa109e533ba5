import { describe, expect, test } from 'vitest';
import { categorical, csv, numeric, read } from './read.js';

const DAILY = { time: { columns: ['day'] }, window: 'day', columns: numeric('x') };

const dated = (days, settings) => read(csv([['day', 'x'], ...days.map((day) => [day, 1])]), { ...DAILY, ...settings });
const daysOf = ({ windows }) => windows.map(({ start }) => start.slice(0, 10));
const many = (count, cell) => Array(count).fill(cell);

describe('day or month first', () => {
  test('is decided by the last row of a long file, and remembered', async () => {
    const counted = await dated([...many(5000, '01/02/2024'), '01/13/2024']);
    expect(daysOf(counted)).toEqual(['2024-01-02', '2024-01-13']);
    expect(counted.remembered.dateOrder).toBe('mdy');
    expect(counted.report.reading).toMatchObject({ format: { dateOrder: 'mdy' }, time: { formats: ['M/d/yyyy'] } });
  });

  test('is asked for when nothing shows it', async () => {
    await expect(dated(['01/01/2024', '01/02/2024'])).rejects.toThrow(/"01\/02\/2024" on line 3.*format\.dateOrder/);
  });

  test('is not asked for, nor remembered, when it makes no difference', async () => {
    const counted = await dated(['01/01/2024', '02/02/2024']);
    expect([daysOf(counted), counted.remembered]).toEqual([['2024-01-01', '2024-02-02'], {}]);
  });

  test.each([
    [{ format: { dateOrder: 'mdy' } }, '2003-01-02'],
    [{ format: { dateOrder: 'ymd' } }, '2001-02-03'],
    [{ remembered: { dateOrder: 'mdy' } }, '2003-01-02'],
    [{ remembered: { dateOrder: 'mdy' }, format: { dateOrder: 'dmy' } }, '2003-02-01'],
    [{ time: { columns: ['day'], format: 'M/d/yy' } }, '2003-01-02'],
  ])('is settled by %j', async (settings, day) => {
    expect(daysOf(await dated(['01/02/03'], settings))).toEqual([day]);
  });

  test('follows a file that shows another order than earlier ones, and says so', async () => {
    const counted = await dated(['01/02/2024', '13/02/2024'], { remembered: { dateOrder: 'mdy' } });
    expect(daysOf(counted)).toEqual(['2024-02-01', '2024-02-13']);
    expect(counted.report.warnings).toEqual([expect.stringMatching(/day first.*line 3.*earlier data/)]);
  });

  test('is not overturned by one slip', async () => {
    const counted = await dated([...many(200, '01/02/2024'), '13/02/2024'], { format: { dateOrder: 'mdy' } });
    expect(daysOf(counted)).toEqual(['2024-01-02']);
    expect(counted.report.rejectedExamples).toEqual([
      { line: 202, text: '13/02/2024', reason: expect.stringContaining('month first') },
    ]);
  });

  test('is refused when a file has both', async () => {
    await expect(dated(['13/01/2024', '01/14/2024'])).rejects.toThrow(/line 2.*line 3.*format\.dateOrder/);
  });

  test.each([[['24/01/14', '24/01/15', '24/01/16']], [['24-01-15']]])(
    'is asked for when the year may come first: %j',
    async (days) => {
      await expect(dated(days)).rejects.toThrow(/start or end with the year.*format\.dateOrder/);
    },
  );
});

describe('other doubts name their setting', () => {
  test('a date and hour that is also an epoch', async () => {
    await expect(dated(['2024013109'])).rejects.toThrow(/time\.format to "yyyyMMddHH"/);
    expect(daysOf(await dated(['2024013109'], { time: { columns: ['day'], format: 'yyyyMMddHH' } }))).toEqual([
      '2024-01-31',
    ]);
  });

  test('a mark that may be decimal or group thousands', async () => {
    const file = 'n;x\na;1,234\nb;5,678\n';
    await expect(read(file, { columns: numeric('x') })).rejects.toThrow(/"1,234".*format\.decimal/);
    const { windows } = await read(file, { columns: numeric('x'), format: { decimal: ',' } });
    expect(windows[0].columns.x.values).toEqual([1.234, 5.678]);
  });

  test('an encoding that is not Western', async () => {
    await expect(read(Buffer.from('x,city\n1,\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1'))).rejects.toThrow(
      /Line 2.*format\.encoding/,
    );
  });

  test('headers that differ only in case stay apart, and a third spelling is refused', async () => {
    const { windows } = await read('temp,Temp\n1,2\n', { columns: numeric('temp', 'Temp') });
    expect(windows[0].columns).toMatchObject({ temp: { values: [1] }, Temp: { values: [2] } });
    await expect(read('temp,Temp\n1,2\n', { columns: numeric('TEMP') })).rejects.toThrow(/"temp", "Temp"/);
  });
});

describe('the whole file decides', () => {
  test('a type, so that a late code keeps its text', async () => {
    const codes = [...Array.from({ length: 30_000 }, (_, row) => 100 + (row % 50)), '007'];
    const { columns, windows } = await read(csv([['code'], ...codes.map((code) => [code])]));
    expect(columns).toEqual(categorical('code'));
    expect(windows[0].columns.code.values).toContain('007');
  });

  test('a decimal mark', async () => {
    const { windows } = await read(csv([['n', 'x'], ...many(5000, ['a', '1.234']), ['b', '0,5']], ';'), {
      columns: numeric('x'),
    });
    expect(windows[0].columns.x).toMatchObject({ values: [0.5, 1234], counts: [1, 5000] });
  });
});

test('every line is counted, rejected or empty, and each fault has its line', async () => {
  const lines = [
    'Title',
    'day,x,note',
    '2024-01-01,1,"two',
    'lines"',
    '',
    'soon,2,a',
    '2024-01-01,n.d.,a',
    '2024-01-01,3',
    '9999-12-31,4,a',
    '2024-01-01,?,a',
  ];
  const { report } = await read(lines.join('\n'), { ...DAILY, maxRejectedShare: 0.5 });
  expect(report).toMatchObject({
    rows: 3,
    rejectedRows: 3,
    emptyRows: 1,
    columns: [{ name: 'x', missing: 1, invalid: 1 }],
    rejectedExamples: [
      { line: 6, text: 'soon' },
      { line: 8, text: '2024-01-01,3' },
      { line: 9, text: '9999-12-31' },
    ],
    invalidExamples: [{ line: 7, column: 'x', text: 'n.d.' }],
  });
  await expect(read(lines.join('\n'), DAILY)).rejects.toThrow(/3 of 6 rows.*maxRejectedShare.*line 6/);
});
