import { z } from 'zod';

type Issue = z.core.$ZodIssue;

function fieldOf(path: PropertyKey[]): string {
  return path
    .map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`))
    .join('');
}

/** The objects that a schema allows at `path`, looking through wrappers and unions. */
function objectsAt(schema: z.core.$ZodType, path: PropertyKey[]): z.ZodObject[] {
  if (schema instanceof z.ZodPipe) return [schema.in, schema.out].flatMap((side) => objectsAt(side, path));
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => objectsAt(option, path));
  if (schema instanceof z.ZodArray) return objectsAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodObject) {
    if (path.length === 0) return [schema];
    const field = schema.shape[String(path[0])] as z.ZodType | undefined;
    return field ? objectsAt(field, path.slice(1)) : [];
  }
  const inner = (schema._zod.def as { innerType?: z.ZodType }).innerType;
  return inner ? objectsAt(inner, path) : [];
}

function describe(issue: Issue, schema: z.ZodType, whole: string): string {
  const field = fieldOf(issue.path) || whole;
  if (issue.code === 'unrecognized_keys') {
    const given = (issue.input ?? {}) as Record<string, unknown>;
    const chosen = objectsAt(schema, issue.path).filter(({ shape }) =>
      Object.entries(shape).every(
        ([key, type]) => !(type instanceof z.ZodLiteral) || type.safeParse(given[key]).success,
      ),
    );
    const known = [...new Set(chosen.flatMap(({ shape }) => Object.keys(shape)))];
    const names = issue.keys.slice(0, 10).map((key) => fieldOf([...issue.path, key.slice(0, 100)]));
    return `${names.join(', ')}: unknown field. ${known.length ? `The fields here are ${known.join(', ')}` : 'Leave it out'}`;
  }
  if (issue.code === 'invalid_type' && issue.input === undefined) return `${field}: is required`;
  return `${field}: ${issue.message.replace(/^Invalid input: /, '').replace(/\.$/, '')}`;
}

/** A schema's complaints as sentences that name the field. They need parsing with `reportInput`. */
export function describeIssues(issues: Issue[], schema: z.ZodType, whole = 'body'): string {
  const sentences = issues.slice(0, 5).map((issue) => `${describe(issue, schema, whole)}.`);
  return [...sentences, ...(issues.length > 5 ? [`And ${issues.length - 5} more.`] : [])].join(' ');
}
