import { expect, test } from 'vitest';
import { cents, during, inTurn, shuffled, told } from './shop.js';

const sometimes = (share, change) => during(0, Infinity, change, (_, { uniform }) => uniform() < share);
const broken = { at: 30, until: 32, kind: 'relation', where: '', resolution: 'recovered' };

test('a column whose cells went to other rows is one incident', () => {
  const withTax = (row) => ({
    ...row,
    tax: cents(0.2 * row.amount),
    weight: cents(row.weight * (row.country === 'BR' ? 4 : 1)),
  });
  expect(told({ length: 35, edit: withTax, batch: shuffled('weight', 30, 32) })).toMatchObject([
    {
      ...broken,
      title: expect.stringMatching(
        /^weight no longer moves with (amount and tax|tax and amount) \(correlation with \w+ -?0\.[01]\d, usually 0\.[45]\d\)$/,
      ),
    },
  ]);
});

test('missing cells and wild values neither hide a broken relation nor pass for one', () => {
  const edit = inTurn(
    sometimes(0.2, (row) => ({ ...row, amount: null })),
    sometimes(0.1, (row) => ({ ...row, weight: null })),
    sometimes(0.001, (row) => ({ ...row, amount: 1e9 })),
    sometimes(0.001, (row) => ({ ...row, weight: -9999 })),
  );
  expect(told({ length: 60, rows: 1500, edit, batch: shuffled('weight', 30, 32) })).toMatchObject([broken]);
});

test('columns that move in opposite ways, far from 0, are related too', () => {
  const edit = (row, _, { normal }) => ({
    country: row.country,
    amount: row.amount,
    volts: cents(250 - 3 * Math.log(row.amount) + normal()),
  });
  expect(told({ length: 35, edit, batch: shuffled('volts', 30, 32) })).toMatchObject([broken]);
});

test.each([
  ['cents in one country', (row) => (row.country === 'BR' ? { ...row, amount: 100 * row.amount } : row)],
  ['a default in half the rows', (row, { uniform }) => (uniform() < 0.5 ? { ...row, amount: 30 } : row)],
  ['a changed sign', (row) => ({ ...row, amount: -row.amount })],
])("a fault in one column's values stays one incident: %s", (_, change) => {
  expect(told({ length: 35, edit: during(30, 32, change) })).toMatchObject([
    { at: 30, kind: 'values', columns: ['amount'] },
  ]);
});
