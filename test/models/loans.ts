import { crc32 } from 'node:zlib';
import { normalFrom, randomFrom } from '../../bench/detection/random.js';
import { week } from '../support/weeks.js';

export const MODEL = { task: 'binary', prediction: 'approved', score: 'p', label: 'repaid', id: 'loan_id' };

const sigmoid = (x: number) => 1 / (1 + Math.exp(-x));

/**
 * A week of loans. `spread` is that of `income`, which the score follows from. `truth` is how strongly repayment does:
 * at 1 the scores are calibrated.
 */
export function loans(n: number, { rows = 200, spread = 2, truth = 1, seed = 0 } = {}) {
  const random = randomFrom(crc32(`${seed} ${n}`) >>> 1);
  const normal = normalFrom(random);
  return Array.from({ length: rows }, (_, at) => {
    const income = spread * normal();
    return {
      t: week(n),
      loan_id: `${seed}-${n}-${at}`,
      income: 50 + income,
      age: 40 + 5 * normal(),
      p: sigmoid(income),
      approved: Number(income > 0),
      repaid: Number(random() < sigmoid(truth * income)),
    };
  });
}

export const unlabelled = (rows) => rows.map(({ repaid, ...row }) => row);
export const labelsOf = (rows) => rows.map(({ loan_id, repaid }) => ({ loan_id, repaid }));
export const flipped = (rows) => rows.map((row) => ({ ...row, repaid: 1 - row.repaid }));

export const accuracyOf = (rows) => rows.filter(({ approved, repaid }) => approved === repaid).length / rows.length;

/** By counting every pair. */
export function aucOf(rows) {
  const [good, bad] = [1, 0].map((label) => rows.filter(({ repaid }) => repaid === label).map(({ p }) => p));
  let wins = 0;
  for (const a of good) for (const b of bad) wins += a > b ? 1 : a === b ? 0.5 : 0;
  return wins / (good.length * bad.length);
}

let datasets = 0;

/** Registers a weekly dataset with a model, and gives its calls. */
export async function modelled(service, settings = {}) {
  const name = `model-${++datasets}`;
  const path = `/v1/datasets/${name}`;
  const registered = await service.register({
    name,
    time: { columns: ['t'] },
    model: MODEL,
    paused: true,
    ...settings,
  });
  const performance = (query = {}) => service.list(`${path}/performance`, query);
  return {
    name,
    path,
    registered,
    performance,
    upload: (rows, query?) => service.upload(name, rows, query),
    label: (body, headers?) => service.post(`${path}/labels`, body, headers),
    realized: async (metric = 'accuracy') => (await performance({ metric })).map(({ realized }) => realized),
  };
}
