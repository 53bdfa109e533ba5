import { ByteReader, ByteWriter, CorruptProfileError } from '../bytes.js';
import { TASKS } from './model.js';
import type { ClassOutcomes, Outcomes } from './outcomes.js';

const VERSION = 1;

function writeClasses(writer: ByteWriter, { level, groups }: ClassOutcomes): void {
  writer.integer(Number(level !== null));
  if (level !== null) writer.signed(level);
  writer.json(groups.flatMap(({ prediction, label }) => [prediction, label]));
  for (const { scores, counts, unscored } of groups) {
    writer.integer(unscored);
    writer.integer(counts.length);
    writer.integers(counts);
    writer.doubles(scores);
  }
}

function readClasses(reader: ByteReader): Pick<ClassOutcomes, 'level' | 'groups'> {
  const level = reader.integer() === 1 ? reader.signed() : null;
  const classes = reader.texts();
  const groups = Array.from({ length: classes.length / 2 }, (_, at) => {
    const unscored = reader.integer();
    const counts = reader.integers(reader.integer());
    const scores = reader.doubles(counts.length);
    return { prediction: classes[2 * at], label: classes[2 * at + 1], scores, counts, unscored };
  });
  return { level, groups };
}

export function encodeOutcomes(outcomes: Outcomes): Uint8Array {
  const writer = new ByteWriter();
  writer.integer(VERSION);
  writer.json(outcomes.task);
  writer.integer(outcomes.rows);
  if (outcomes.task === 'regression') {
    const { predicted, labelled, absolute, squares, fourths } = outcomes;
    writer.doubles(Float64Array.of(predicted, labelled, absolute, squares, fourths));
  } else writeClasses(writer, outcomes);
  return writer.written();
}

export function decodeOutcomes(bytes: Uint8Array): Outcomes {
  const reader = new ByteReader(bytes);
  const version = reader.integer();
  if (version !== VERSION) throw new CorruptProfileError(`their outcomes are in format ${version}`);
  const name = reader.json();
  const task = TASKS.find((known) => known === name);
  if (!task) throw new CorruptProfileError('their outcomes are of an unknown task');
  const rows = reader.integer();
  let outcomes: Outcomes;
  if (task === 'regression') {
    const [predicted, labelled, absolute, squares, fourths] = reader.doubles(5);
    outcomes = { task, rows, predicted, labelled, absolute, squares, fourths };
  } else outcomes = { task, rows, ...readClasses(reader) };
  reader.end();
  return outcomes;
}
