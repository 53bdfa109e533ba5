import { normalFrom, randomFrom } from '../../bench/detection/random.js';

const TOPICS = {
  shop: 'order parcel delivery size colour price basket voucher thanks late box address courier label'.split(' '),
  outage: 'login password crash error timeout'.split(' '),
};
const FILLERS = 'the my is was and to it not very please with for this but when'.split(' ');

/** Seeded texts and vectors on two topics. The vectors of a topic gather about one axis. */
export function sampler(seed = 1) {
  const random = randomFrom(seed);
  const normal = normalFrom(random);
  const pick = (words: string[]) => words[Math.floor(random() * words.length)];
  const text = (topic = 'shop') =>
    Array.from({ length: 6 + Math.floor(8 * random()) }, (_, at) => pick(at % 3 ? FILLERS : TOPICS[topic])).join(' ');
  const vector = (topic = 'shop', length = 16) =>
    Array.from({ length }, (_, at) => Number((normal() + (at === Number(topic !== 'shop') ? 3 : 0)).toFixed(4)));
  /** The first `share` of them are on the other topic. */
  const rows = (count: number, share = 0) =>
    Array.from({ length: count }, (_, at) => {
      const topic = at < share * count ? 'outage' : 'shop';
      return { topic, note: text(topic), vector: vector(topic) };
    });
  return { random, text, vector, rows };
}

export const NOTE = { name: 'note', type: 'text' };
export const VECTOR = { name: 'vector', type: 'embedding' };

export const tallyOf = ({ values, counts }) => Object.fromEntries([...values].map((value, at) => [value, counts[at]]));
