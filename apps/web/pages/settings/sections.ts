import { type Schema, fieldNames, optionsOf, withField } from '../../forms/schema.js';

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

/** Offers `names` in each text field of an object. */
function suggesting(schema: Schema, names: string[]): Schema {
  const offer = (object: Schema): Schema =>
    fieldNames(object).reduce(
      (all, name) =>
        withField(all, name, (field) => (field.type === 'string' ? { ...field, suggestions: names } : field)),
      object,
    );
  return schema.properties ? offer(schema) : { ...schema, oneOf: optionsOf(schema).map(offer) };
}

/** The schema of a dataset that has these columns. */
export function forColumns(schema: Schema, columns: { name: string; type: string }[] | undefined): Schema {
  const zones = Intl.supportedValuesOf('timeZone');
  // The document cannot state the default of a union, so it shows these as if they could be unset.
  const known = withField({ ...schema, required: ['source', 'baseline'] }, 'time', (time) =>
    withField(time, 'zone', (zone) => ({ ...zone, suggestions: zones })),
  );
  if (!columns) return known;
  const categorical = columns.filter(({ type }) => type === 'categorical').map(({ name }) => name);
  const names = columns.map(({ name }) => name);
  return withField(
    withField(known, 'segments', (segments) => ({ ...segments, items: { enum: categorical } })),
    'model',
    (model) => suggesting(model, names),
  );
}
