import { type Schema, fieldNames, withField } from '../../forms/schema.js';

interface Section {
  title: string;
  about?: string;
  names: string[];
}

/** These have cards of their own. */
const APART = ['name', 'source', 'columns', 'channels'];

const SECTIONS: Section[] = [
  { title: 'Schedule', names: ['schedule', 'delayMinutes', 'paused'] },
  { title: 'Incidents', names: ['sensitivity', 'onSchemaChange', 'quietDays'] },
  {
    title: 'Alerts',
    about: 'Each column is compared with its baseline, and alerts when a metric passes its threshold.',
    names: ['baseline', 'minRows', 'thresholds', 'segments'],
  },
  { title: 'Model', about: 'Name a model’s columns to follow its performance.', names: ['model'] },
  { title: 'Time and windows', names: ['time', 'window', 'weekStart'] },
  { title: 'Reading files', about: 'Whatever is not set is detected.', names: ['format'] },
];

/** Every setting of a dataset under a heading. One that this file does not know comes last. */
export function sectionsOf(schema: Schema, without: string[] = []): Section[] {
  const all = fieldNames(schema).filter((name) => !without.includes(name));
  const placed = [...APART, ...SECTIONS.flatMap(({ names }) => names)];
  return [...SECTIONS, { title: 'Other settings', names: all.filter((name) => !placed.includes(name)) }]
    .map((section) => ({ ...section, names: section.names.filter((name) => all.includes(name)) }))
    .filter(({ names }) => names.length > 0);
}

/** A tab cannot be typed into a field, so the delimiter is chosen from the characters that its pattern allows. */
function asChoice(character: Schema): Schema {
  const ascii = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
  return { ...character, enum: ascii.filter((each) => new RegExp(character.pattern!).test(each)) };
}

/** The schema of a dataset that has these columns, with what can be offered for its fields. */
export function forColumns(schema: Schema, columns: { name: string; type: string }[] | undefined): Schema {
  const names = columns?.map(({ name }) => name);
  const categorical = columns?.filter(({ type }) => type === 'categorical').map(({ name }) => name);
  const offering = (suggestions: string[] | undefined) => (field: Schema) => ({ ...field, suggestions });
  const changes: Record<string, (field: Schema) => Schema> = {
    time: (time) => withField(time, 'zone', offering(Intl.supportedValuesOf('timeZone'))),
    format: (format) => withField(format, 'delimiter', asChoice),
    segments: (segments) => (categorical ? { ...segments, items: { enum: categorical } } : segments),
    model: (model) =>
      ['prediction', 'score', 'label', 'id'].reduce((all, name) => withField(all, name, offering(names)), model),
  };
  // The document leaves out the defaults of these two, which would then look as if they could be unset.
  const start: Schema = { ...schema, required: ['source', 'baseline'] };
  return Object.entries(changes).reduce((all, [name, change]) => withField(all, name, change), start);
}
