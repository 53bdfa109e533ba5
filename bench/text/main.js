// How often another topic in a fifth of a day's 1,000 rows opens an incident, and how often an ordinary day does.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { calendarOf } from '../../dist/lib/datasets/definition.js';
import { parseDefinition } from '../../dist/lib/datasets/validate.js';
import { missingValuesOf } from '../../dist/lib/formats/cells.js';
import { IncidentFinder } from '../../dist/lib/incidents/finder.js';
import { summariseWindow } from '../../dist/lib/incidents/signals/summary.js';
import { COLUMN_RULES } from '../../dist/lib/ingest/columns/catalog.js';
import { DEFAULT_LIMITS } from '../../dist/lib/platform/limits.js';
import { windowAt } from '../../dist/lib/windows/calendar.js';
import { DAY_MS } from '../../dist/lib/windows/durations.js';
import { normalFrom, randomFrom } from '../detection/random.js';
import { pythonWith } from '../environments.js';

const [ROWS, REPLACED] = [1000, 0.2];
const TARGET = { caught: 0.9, flagged: 0.02 };
/** Days before the first that counts, days from one fault to the next, and counted days of a series with no fault. */
const DAYS = { warmUp: 14, apart: 3, ordinary: 50 };
/** The standard deviation of the logarithm of each ordinary topic's weight, which is drawn anew each day. */
const MIXES = { steady: 0, wandering: 0.3 };
const COLUMNS = [
  { name: 'text', type: 'text' },
  { name: 'vector', type: 'embedding' },
];
const FIRST_DAY = Date.UTC(2025, 0, 6);

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const { values: options } = parseArgs({
  options: {
    posts: { type: 'string', default: here('../../.venv-bench/posts.ndjson') },
    seed: { type: 'string', default: '1' },
    splits: { type: 'string', default: '10' },
  },
});

function loadPosts(path) {
  if (!existsSync(path)) {
    const needs = ['tokenizers==0.22.1', 'huggingface_hub', 'numpy'];
    const python = pythonWith({ name: 'onnxruntime', version: '1.32.0', needs });
    execFileSync(python, [here('posts.py'), path], { stdio: 'inherit' });
  }
  return readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

const posts = loadPosts(options.posts);
const topics = [...new Set(posts.map(({ topic }) => topic))];
const postsOn = new Map(topics.map((topic) => [topic, [...posts.keys()].filter((at) => posts[at].topic === topic)]));

/** Splits the topics in two, and draws days from the first half. `faults` has the other topic of each day, if any. */
function* seriesOf(seed, wander) {
  const random = randomFrom(seed);
  const normal = normalFrom(random);
  const pick = (items) => items[Math.floor(random() * items.length)];
  function day(usual, other) {
    let total = 0;
    const edges = usual.map(() => (total += Math.exp(wander * normal())));
    const ordinaryTopic = (place) => usual[edges.findIndex((edge) => edge >= place)];
    const topicOf = (row) => (other && row < REPLACED * ROWS ? other : ordinaryTopic(random() * total));
    return Array.from({ length: ROWS }, (_, row) => pick(postsOn.get(topicOf(row))));
  }
  for (let split = 0; split < Number(options.splits); split++) {
    const others = topics
      .map((topic) => [random(), topic])
      .sort(([a], [b]) => a - b)
      .map(([, topic]) => topic);
    const usual = others.splice(0, topics.length / 2);
    const quiet = (days) => Array.from({ length: days });
    for (const faults of [
      quiet(DAYS.warmUp + DAYS.ordinary),
      [...quiet(DAYS.warmUp), ...others.flatMap((topic) => [topic, ...quiet(DAYS.apart - 1)])],
    ])
      yield { faults, days: faults.map((other) => day(usual, other)) };
  }
}

/** Reads every post once, with the reader of uploads, and gives a function from days of posts to their incidents. */
function finderFor(column) {
  const definition = parseDefinition({ name: 'posts', window: 'day', columns: [column] }, DEFAULT_LIMITS);
  const settings = { missing: missingValuesOf([]), dimensions: posts[0].vector.length };
  const [reader, cells] = [COLUMN_RULES[column.type].reader(settings), new Float64Array(posts.length)];
  reader.read({ kind: 'mixed', values: posts.map((post) => post[column.name]) }, cells);
  return (days) => {
    const finder = new IncidentFinder(definition);
    days.forEach((rows, n) => {
      const profile = reader.profileOf(
        Float64Array.from(rows, (at) => cells[at]),
        definition.exactLimit,
      );
      const window = windowAt(FIRST_DAY + n * DAY_MS, calendarOf(definition));
      finder.judge(window, summariseWindow(rows.length, new Map([[column.name, profile]]), {}));
    });
    return finder.finish().map((episode) => ({ ...episode, day: (episode.window.start - FIRST_DAY) / DAY_MS }));
  };
}

function measure(find, wander) {
  const total = { faults: 0, caught: 0, days: 0, flagged: 0, titles: [] };
  for (const { faults, days } of seriesOf(7919 * Number(options.seed), wander)) {
    const incidents = find(days);
    if (faults.some(Boolean)) {
      const caught = incidents.filter(({ day }) => faults[day]);
      total.faults += faults.filter(Boolean).length;
      total.caught += new Set(caught.map(({ day }) => day)).size;
      total.titles.push(...caught.map(({ day, title }) => `${faults[day]}: ${title}`));
    } else {
      const isOpenOn = (n) => incidents.some(({ day, lastWindow }) => day <= n && lastWindow >= FIRST_DAY + n * DAY_MS);
      total.days += DAYS.ordinary;
      total.flagged += [...days.keys()].slice(DAYS.warmUp).filter(isOpenOn).length;
    }
  }
  return total;
}

console.log('| Column | Mix of topics | Faults caught | Ordinary days flagged | Target |\n|---|---|---|---|---|');
const examples = [];
for (const column of COLUMNS) {
  const find = finderFor(column);
  for (const [mix, wander] of Object.entries(MIXES)) {
    const { faults, caught, days, flagged, titles } = measure(find, wander);
    const isMet = caught >= TARGET.caught * faults && flagged <= TARGET.flagged * days;
    console.log(
      `| ${column.type} | ${mix} | ${caught} of ${faults} | ${flagged} of ${days} | ${wander ? 'none' : isMet ? 'met' : 'missed'} |`,
    );
    if (!isMet && !wander) process.exitCode = 1;
    examples.push(...titles.slice(0, 2));
  }
}
console.log(`\n${examples.join('\n')}`);
