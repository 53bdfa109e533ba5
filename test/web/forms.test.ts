import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergePatch } from '../../apps/web/forms/merge-patch.js';
import { mergePatch as applyPatch } from '../../lib/datasets/change.js';

test('the patch that a form sends turns the stored settings into the form’s', () => {
  const leaf = fc.oneof(fc.integer({ min: 0, max: 2 }), fc.array(fc.constantFrom('a', 'b'), { maxLength: 2 }));
  const some = (fields) => fc.record(fields, { requiredKeys: [] });
  const source = fc.record(
    { type: fc.constantFrom('files', 'postgres'), path: leaf, table: leaf },
    { requiredKeys: ['type'] },
  );
  const settings = some({ source, time: some({ columns: leaf, zone: leaf }), schedule: leaf });
  const property = fc.property(settings, settings, (before, after) => {
    const sent = JSON.parse(JSON.stringify(mergePatch(before, after)));
    expect(applyPatch(before, sent)).toEqual(after);
    expect(mergePatch(after, structuredClone(after))).toEqual({});
  });
  fc.assert(property, { seed: 1 });
});
