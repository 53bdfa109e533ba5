import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Checkbox, Hint, SelectField, TextArea, TextField } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { valueName } from '../text/terms.js';
import { type Schema, type Values, optionsOf } from './schema.js';
import { textOfValue, valueOfText } from './typed-text.js';

export interface InputProps {
  schema: Schema;
  label: string;
  required?: boolean;
  /** Undefined is a field that is left out. */
  value: unknown;
  onChange(value: unknown): void;
}

/** Text that may be longer than these, in characters, gets a whole line, and several lines. */
const LONG_TEXT = { line: 2000, lines: 10_000 };

/** Without these words, an example would pass for the value in force. */
const example = (text: string): string => text && `Such as ${text}`;

export function TextInput({ schema, label, required, value, onChange }: InputProps): JSX.Element {
  // Kept as typed, since "0." and "0" are one value.
  const [text, setText] = useState(textOfValue(value));
  const { description, format, maxLength = 0, suggestions } = schema;
  const shared = {
    label,
    required,
    hint: description,
    placeholder: textOfValue(schema.default) || example(textOfValue(schema.examples?.[0])),
    value: text,
    onChange(typed: string) {
      setText(typed);
      onChange(valueOfText(schema, typed));
    },
  };
  if (maxLength > LONG_TEXT.lines && format !== 'password') return <TextArea {...shared} wide />;
  return (
    <TextField
      {...shared}
      wide={maxLength > LONG_TEXT.line}
      suggestions={suggestions}
      type={format === 'password' ? 'password' : 'text'}
      autocomplete={format === 'password' ? 'new-password' : 'off'}
    />
  );
}

export function EnumInput({ schema, label, required, value, onChange }: InputProps): JSX.Element {
  const options = schema.enum!.map((option) => [String(option), valueName(String(option))] as const);
  return (
    <SelectField
      label={label}
      hint={schema.description}
      value={textOfValue(value ?? schema.default)}
      options={schema.default !== undefined || (required && value) ? options : [['', 'Not set'], ...options]}
      onChange={(chosen) => onChange(schema.enum!.find((option) => String(option) === chosen))}
    />
  );
}

/** A list of some of the values that its items' schema names. */
export function CheckboxesInput({ schema, label, value, onChange }: InputProps): JSX.Element {
  const chosen = (value ?? []) as unknown[];
  const options = [...new Set([...schema.items!.enum!, ...chosen])];
  return (
    <fieldset class="field wide">
      <legend>{label}</legend>
      <div class="row wide">
        {options.map((option) => (
          <Checkbox
            key={option}
            label={String(option)}
            value={chosen.includes(option)}
            onChange={(on) => onChange(on ? [...chosen, option] : chosen.filter((other) => other !== option))}
          />
        ))}
        {options.length === 0 && <p class="muted">There are none to choose from yet.</p>}
      </div>
      <Hint text={schema.description} />
    </fieldset>
  );
}

/** A list with an item on each line, since names from the data may hold commas and spaces. */
export function LinesInput({ schema, label, required, value, onChange }: InputProps): JSX.Element {
  const linesOf = (items: unknown): string => (Array.isArray(items) ? items.map(textOfValue).join('\n') : '');
  const [text, setText] = useState(linesOf(value));
  function change(typed: string): void {
    setText(typed);
    const items = typed.split('\n').flatMap((line) => [valueOfText(schema.items ?? {}, line) ?? []].flat());
    onChange(items.length > 0 ? items : undefined);
  }
  return (
    <TextArea
      label={label}
      required={required}
      hint={`${schema.description ?? ''} One on each line.`}
      placeholder={example(linesOf(schema.examples?.[0]))}
      value={text}
      onChange={change}
    />
  );
}

/** An object whose keys the user chooses. */
export function PairsInput({ schema, label, value, onChange }: InputProps): JSX.Element {
  const valueSchema = schema.additionalProperties as Schema;
  const [pairs, setPairs] = useState(
    Object.entries((value ?? {}) as Values).map(([name, each]) => ({ name, text: textOfValue(each) })),
  );
  function change(next: typeof pairs): void {
    setPairs(next);
    const entries = next.map(({ name, text }) => [name.trim(), valueOfText(valueSchema, text) ?? '']);
    onChange(entries.length > 0 ? Object.fromEntries(entries) : undefined);
  }
  return (
    <fieldset class="field wide">
      <legend>{label}</legend>
      {pairs.map((pair, index) => (
        <div class="name-and-value" key={index}>
          <TextField
            label={`Name ${index + 1}`}
            required
            suggestions={schema.propertyNames?.suggestions}
            value={pair.name}
            onChange={(name) => change(pairs.with(index, { ...pair, name }))}
          />
          <TextField
            label={`Value ${index + 1}`}
            type={valueSchema.format === 'password' ? 'password' : 'text'}
            autocomplete={valueSchema.format === 'password' ? 'new-password' : 'off'}
            suggestions={optionsOf(valueSchema).flatMap((option) => option.enum?.map(String) ?? [])}
            value={pair.text}
            onChange={(text) => change(pairs.with(index, { ...pair, text }))}
          />
          <button
            type="button"
            class="square"
            aria-label={`Remove ${pair.name || `line ${index + 1}`}`}
            onClick={() => change(pairs.toSpliced(index, 1))}
          >
            <Icon name="cross" />
          </button>
        </div>
      ))}
      <Hint text={schema.description} />
      <div>
        <button type="button" class="link" onClick={() => setPairs([...pairs, { name: '', text: '' }])}>
          Add to {label.toLowerCase()}
        </button>
      </div>
    </fieldset>
  );
}
