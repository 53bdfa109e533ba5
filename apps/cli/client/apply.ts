import { type Environment, loadEnvironment } from '../../../lib/platform/config.js';
import { UserError } from '../../../lib/platform/errors.js';
import { warn } from '../display/terminal.js';
import { about, readYaml } from '../files.js';
import { type ServerOptions, ask, findServer } from './connection.js';

/** Channels first, since datasets name them. */
const SECTIONS = { channels: 'channel', datasets: 'dataset' } as const;

type Section = keyof typeof SECTIONS;
type Fields = Record<string, unknown>;
type Entry = Fields & { name: string };

const isMap = (value: unknown): value is Fields => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Fills in `${NAME}` after parsing, so that a value cannot change the document's shape. `$${` stands for `${`. */
function withVariables(document: unknown, env: Environment): unknown {
  const fill = (text: string): string =>
    text.replace(/\$\$\{|\$\{(\w+)\}/g, (_, name?: string) => {
      const value = name ? env[name] : '${';
      if (!value) throw new UserError(`it uses \${${name}}, which is not set.`);
      return value;
    });
  return JSON.parse(JSON.stringify(document), (_, value: unknown) => (typeof value === 'string' ? fill(value) : value));
}

/** A section is a list of entries with names, or a map from name to entry. */
function entriesOf(section: Section, value: unknown): Entry[] {
  const entries = isMap(value)
    ? Object.entries(value).map(([name, fields]) => (isMap(fields ?? {}) ? { name, ...(fields as Fields) } : fields))
    : (value ?? []);
  if (!Array.isArray(entries)) throw new UserError(`${section}: must be a list.`);
  return entries.map((entry: unknown, index) => {
    if (isMap(entry) && typeof entry.name === 'string') return entry as Entry;
    throw new UserError(`${section}[${index}]: needs a name, as text.`);
  });
}

function planOf(documents: unknown[]): [Section, Entry][] {
  const maps = documents.map((document): Fields => {
    if (!isMap(document)) throw new UserError('it must be a map with `channels` and `datasets`.');
    if ('name' in document) return { datasets: [document] };
    const unknown = Object.keys(document).find((key) => !Object.hasOwn(SECTIONS, key));
    if (unknown) throw new UserError(`${unknown}: unknown section. The sections are channels and datasets.`);
    return document;
  });
  const plan = (Object.keys(SECTIONS) as Section[]).flatMap((section) => {
    const entries = maps.flatMap((map) => entriesOf(section, map[section]));
    const twice = entries.find(({ name }, index) => entries.findIndex((other) => other.name === name) !== index);
    if (twice) throw new UserError(`${section}: "${twice.name}" is listed twice. Keep one.`);
    return entries.map((entry): [Section, Entry] => [section, entry]);
  });
  if (plan.length === 0) throw new UserError('it has no channels and no datasets.');
  return plan;
}

export async function apply(file: string, options: ServerOptions): Promise<void> {
  const documents = await readYaml(file);
  const plan = await about(file, async () => planOf(withVariables(documents, loadEnvironment()) as unknown[]));
  const server = findServer(options);
  for (const [section, entry] of plan) {
    const subject = `${SECTIONS[section]} ${entry.name}`;
    const path = `/v1/${section}/${encodeURIComponent(entry.name)}`;
    const { status, body } = await about(subject, () =>
      ask<{ secret?: string; warnings?: string[] }>(server, path, { method: 'PUT', json: entry }),
    );
    console.log(`${subject}: ${status === 201 ? 'created' : 'up to date'}`);
    if (body.secret) console.log(`  signing secret, shown only now: ${body.secret}`);
    for (const warning of body.warnings ?? []) warn(`${subject}: ${warning}`);
  }
}
