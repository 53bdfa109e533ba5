import type { JSX } from 'preact';
import { Checkbox, SelectField } from '../parts/controls.js';
import { CheckboxesInput, EnumInput, type InputProps, LinesInput, PairsInput, TextInput } from './inputs.js';
import {
  type Schema,
  type Values,
  fieldNames,
  inWords,
  isValues,
  optionFor,
  optionName,
  optionsOf,
  tagsOf,
} from './schema.js';

interface FieldsProps {
  /** Of an object. */
  schema: Schema;
  /** The fields to show, in order. By default, all. */
  names?: string[];
  /** The object may be left out, so nothing in it is required while it is empty. */
  optional?: boolean;
  value: Values | undefined;
  onChange(value: Values): void;
}

const isEmpty = (values: Values = {}): boolean => Object.values(values).every((value) => value === undefined);

/** The fields of an object, for a parent with the class `fields`. */
export function Fields({ schema, names, optional, value, onChange }: FieldsProps): JSX.Element {
  const { properties = {}, required = [] } = schema;
  return (
    <>
      {(names ?? fieldNames(schema))
        .filter((name) => name in properties)
        .map((name) => (
          <Field
            key={name}
            schema={properties[name]}
            label={properties[name].title ?? inWords(name)}
            required={required.includes(name) && !(optional && isEmpty(value))}
            value={value?.[name]}
            onChange={(next) => onChange({ ...value, [name]: next })}
          />
        ))}
    </>
  );
}

function ObjectInput({ schema, required, value, onChange }: InputProps): JSX.Element {
  return (
    <Fields
      schema={schema}
      optional={!required}
      value={value as Values | undefined}
      onChange={(next) => onChange(isEmpty(next) && !required ? undefined : next)}
    />
  );
}

/** One of several kinds of object: a choice of the kind, and then its fields. */
export function UnionInput({
  schema,
  label,
  required,
  value,
  onChange,
  without = [],
}: InputProps & { without?: string[] }): JSX.Element {
  const options = optionsOf(schema);
  const option = optionFor(schema, value);
  const names = options.map((each, index) => [String(index), optionName(each)] as const);
  return (
    <>
      <SelectField
        label={label}
        hint={option?.description ?? schema.description}
        value={option ? String(options.indexOf(option)) : ''}
        options={required && option ? names : [['', 'Not set'], ...names]}
        onChange={(index) => onChange(index === '' ? undefined : tagsOf(options[Number(index)]))}
      />
      {option && (
        <Fields
          key={optionName(option)}
          schema={option}
          names={fieldNames(option).filter((name) => !without.includes(name))}
          value={value as Values}
          onChange={onChange}
        />
      )}
    </>
  );
}

/** The input that fits a schema. One that has no input of its own is typed as JSON. */
export function Field(given: InputProps): JSX.Element {
  const options = optionsOf(given.schema);
  if (options.length > 1)
    return options.every(({ properties }) => properties) ? <UnionInput {...given} /> : <TextInput {...given} />;
  const schema = { ...options[0], ...given.schema };
  const props = { ...given, schema };
  if (schema.enum) return <EnumInput {...props} />;
  if (schema.properties) return <ObjectInput {...props} />;
  if (isValues(schema.additionalProperties)) return <PairsInput {...props} />;
  if (schema.items) return schema.items.enum ? <CheckboxesInput {...props} /> : <LinesInput {...props} />;
  if (schema.type !== 'boolean') return <TextInput {...props} />;
  return <Checkbox {...given} hint={schema.description} value={Boolean(given.value ?? schema.default)} />;
}
