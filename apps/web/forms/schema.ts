/** The part of JSON Schema that the OpenAPI document uses. */
export interface Schema {
  type?: string;
  title?: string;
  description?: string;
  format?: string;
  pattern?: string;
  default?: unknown;
  examples?: unknown[];
  enum?: unknown[];
  maxLength?: number;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  propertyNames?: Schema;
  required?: string[];
  items?: Schema;
  oneOf?: Schema[];
  anyOf?: Schema[];
  /** Values to offer while one is typed. Pages add these; the document has none. */
  suggestions?: string[];
}

export type Values = Record<string, unknown>;

export const isValues = (value: unknown): value is Values =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The schemas that a value may follow, other than null's. */
export function optionsOf(schema: Schema): Schema[] {
  return (schema.oneOf ?? schema.anyOf)?.flatMap(optionsOf).filter(({ type }) => type !== 'null') ?? [schema];
}

/** The fields that tell one option of a union from the others, with their values. */
export function tagsOf({ properties = {}, required = [] }: Schema): Values {
  const tags = required.filter((name) => properties[name]?.enum?.length === 1);
  return Object.fromEntries(tags.map((name) => [name, properties[name].enum![0]]));
}

export function optionFor(schema: Schema, value: unknown): Schema | undefined {
  const follows = (option: Schema): boolean =>
    isValues(value) && Object.entries(tagsOf(option)).every(([name, tag]) => value[name] === tag);
  return optionsOf(schema).find(follows);
}

/** The names of the fields that leave something to choose. */
export function fieldNames({ properties = {} }: Schema): string[] {
  return Object.keys(properties).filter((name) => properties[name].enum?.length !== 1);
}

/** The schema with one of its fields changed. */
export function withField(schema: Schema, name: string, change: (field: Schema) => Schema): Schema {
  const { properties } = schema;
  return properties?.[name] ? { ...schema, properties: { ...properties, [name]: change(properties[name]) } } : schema;
}

/** "lateWindows" and "new_normal" as "Late windows" and "New normal". */
export function inWords(name: string): string {
  const words = name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replaceAll('_', ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export const optionName = (option: Schema): string => option.title ?? inWords(Object.values(tagsOf(option)).join(' '));
