// Finds what a program written against one OpenAPI document would trip over in a later one. A request that was valid
// must stay valid. An answer must keep its fields and their types, but may gain fields, values and tagged variants.

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];

/** Inlines references. The API has no schema that refers to itself. */
function resolved(document) {
  const lookUp = (reference) =>
    reference.split('/').reduce((part, name) => (name === '#' ? part : part[name]), document);
  const inline = (value) =>
    JSON.parse(JSON.stringify(value), (_, item) => (typeof item?.$ref === 'string' ? inline(lookUp(item.$ref)) : item));
  return inline(document);
}

/** The alternatives of a schema, each with one type, or with none where anything goes. */
function variantsOf(schema = {}) {
  const { anyOf, oneOf, ...own } = schema;
  if (anyOf ?? oneOf) return (anyOf ?? oneOf).flatMap((variant) => variantsOf({ ...own, ...variant }));
  return [own.type].flat().map((type) => ({ ...own, type }));
}

const covers = (wide, narrow) =>
  !wide.type || wide.type === narrow.type || `${wide.type} ${narrow.type}` === 'number integer';
const valuesOf = (schema) => ('const' in schema ? [schema.const] : schema.enum);
const differ = (a, b) => JSON.stringify(a) !== JSON.stringify(b);

function* lostValues(before, after, at) {
  const kept = valuesOf(after);
  for (const value of (kept && valuesOf(before)) ?? []) {
    if (!kept.includes(value)) yield `${at}: the value ${JSON.stringify(value)} is gone`;
  }
}

function* tighterRules(before, after, at) {
  const changed = [
    ...LOWER_BOUNDS.filter((name) => after[name] > (before[name] ?? -Infinity)),
    ...UPPER_BOUNDS.filter((name) => after[name] < (before[name] ?? Infinity)),
    ...['pattern', 'format', 'multipleOf'].filter((name) => name in after && differ(before[name], after[name])),
  ];
  // The format `password` only tells a form to hide the value.
  for (const name of changed.filter((rule) => after[rule] !== 'password')) yield `${at}: ${name} is stricter`;
  if (valuesOf(after) && !valuesOf(before)) yield `${at}: only listed values are taken`;
  if (after.additionalProperties === false && before.additionalProperties !== false) yield `${at}: is now closed`;
  if ('default' in before && differ(before.default, after.default)) yield `${at}: the default changed`;
}

function* variantBreaks(before, after, at, isRequest) {
  yield* lostValues(before, after, at);
  if (isRequest) yield* tighterRules(before, after, at);
  for (const [name, field] of Object.entries(before.properties ?? {})) {
    if (after.properties?.[name]) yield* schemaBreaks(field, after.properties[name], `${at}.${name}`, isRequest);
    else yield `${at}.${name}: is gone`;
  }
  const [demanding, other] = isRequest ? [after, before] : [before, after];
  for (const name of demanding.required ?? []) {
    if (other.required?.includes(name) || !after.properties?.[name]) continue;
    yield `${at}.${name}: ${isRequest ? 'is now required' : 'may now be absent'}`;
  }
  const inner = (schema) => [schema.items, schema.additionalProperties, ...(schema.prefixItems ?? [])];
  for (const [index, part] of inner(before).entries()) {
    const next = inner(after)[index];
    if (part || (next && isRequest)) yield* schemaBreaks(part || {}, next || {}, `${at}[]`, isRequest);
  }
}

function* schemaBreaks(before, after, at, isRequest) {
  const [earlier, later] = [variantsOf(before), variantsOf(after)];
  for (const variant of earlier) {
    const heirs = later.filter((next) => (isRequest ? covers(next, variant) : covers(variant, next)));
    const attempts = heirs.map((next) => [...variantBreaks(variant, next, at, isRequest)]);
    if (attempts.length > 0) yield* attempts.sort((a, b) => a.length - b.length)[0];
    else if (isRequest) yield `${at}: no longer takes ${variant.type ?? 'any value'}`;
  }
  for (const next of isRequest ? [] : later) {
    if (!earlier.some((variant) => covers(variant, next))) yield `${at}: may now be ${next.type ?? 'any value'}`;
  }
}

function* contentBreaks(before, after, at, isRequest) {
  for (const [type, { schema }] of Object.entries(before?.content ?? {})) {
    if (after?.content?.[type]) yield* schemaBreaks(schema, after.content[type].schema, at, isRequest);
    else yield `${at}: ${type} is gone`;
  }
}

/** An operation's parameters as one object, so that the rules for fields apply to them. */
const asObject = (parameters = []) => ({
  type: 'object',
  properties: Object.fromEntries(parameters.map(({ in: place, name, schema }) => [`${place}.${name}`, schema])),
  required: parameters.filter(({ required }) => required).map(({ in: place, name }) => `${place}.${name}`),
});

function* operationBreaks(before, after, at) {
  if (!after) return yield `${at}: is gone`;
  if (after.security?.length && !before.security?.length) yield `${at}: now needs a key`;
  yield* schemaBreaks(asObject(before.parameters), asObject(after.parameters), `${at} parameters`, true);
  if (after.requestBody?.required && !before.requestBody?.required) yield `${at} body: is now required`;
  yield* contentBreaks(before.requestBody, after.requestBody, `${at} body`, true);
  for (const [status, answer] of Object.entries(before.responses)) {
    if (after.responses[status]) yield* contentBreaks(answer, after.responses[status], `${at} ${status}`, false);
    else yield `${at} ${status}: is gone`;
  }
}

/** One line for each break, naming its place. */
export function breakingChanges(before, after): string[] {
  const { paths } = resolved(after);
  const breaks = Object.entries(resolved(before).paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, operation]) => [
      ...operationBreaks(operation, paths[path]?.[method], `${method.toUpperCase()} ${path}`),
    ]),
  );
  return [...new Set(breaks)];
}
