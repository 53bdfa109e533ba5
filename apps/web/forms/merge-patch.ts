import { type Values, isValues } from './schema.js';

/** The JSON merge patch that turns `before` into `after`. The API replaces an object of another `type` whole. */
export function mergePatch(before: Values, after: Values): Values {
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  const changes = names.flatMap((name) => {
    const [old, next] = [before[name] ?? null, after[name] ?? null];
    if (!isValues(old) || !isValues(next)) return JSON.stringify(old) === JSON.stringify(next) ? [] : [[name, next]];
    if (next.type !== undefined && next.type !== old.type) return [[name, next]];
    const patch = mergePatch(old, next);
    return Object.keys(patch).length > 0 ? [[name, patch]] : [];
  });
  return Object.fromEntries(changes) as Values;
}
