import { type Schema, isValues, optionsOf } from './schema.js';

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** What typed text stands for. Text that fits no option of the schema stays text, for the server to refuse by name. */
export function valueOfText(schema: Schema, typed: string): unknown {
  const text = typed.trim();
  if (text === '') return undefined;
  const options = optionsOf(schema);
  const allows = (...types: string[]): Schema | undefined => options.find(({ type }) => types.includes(type ?? ''));
  // Where any text will do, "007" is not the number 7.
  const isFreeText = options.some((option) => option.type === 'string' && !option.enum);
  const isNumber = NUMBER.test(text) && Number.isFinite(Number(text)) && (!isFreeText || String(Number(text)) === text);
  if (isNumber && allows('number', 'integer')) return Number(text);
  if (/^[[{]/.test(text) && allows('object', 'array')) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  }
  const items = allows('array')?.items;
  if (items && text.includes(',')) return text.split(',').flatMap((part) => valueOfText(items, part) ?? []);
  return text;
}

export function textOfValue(value: unknown): string {
  if (value === undefined || value === null) return '';
  return isValues(value) || Array.isArray(value) ? JSON.stringify(value) : String(value);
}
