import { beforeAll, describe, expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { breakingChanges } from './breaking-changes.js';
import { readFixture, releases, rewriting, writeFixture } from './releases.js';

let current;
beforeAll(async () => {
  current = await (await testService({ roles: ['api'] })).get('/openapi.json');
  if (rewriting) writeFixture('openapi.json', current, 3);
});

test('a release has been recorded', () => expect(releases).not.toEqual([]));

test.each(releases)('programs written for the API of %s still work', (release) => {
  expect(breakingChanges(readFixture(release, 'openapi.json'), current)).toEqual([]);
});

describe('the check itself', () => {
  const json = (holder) => holder.content['application/json'].schema;

  /** The breaks between today's document and a copy that `change` has edited. */
  function breaksAfter(change) {
    const copy = structuredClone(current);
    const { paths } = copy;
    const results = paths['/v1/datasets/{name}/results'].get;
    const dataset = json(paths['/v1/datasets'].post.requestBody);
    change({ paths, results, dataset, result: json(results.responses[200]).properties.items.items });
    return breakingChanges(current, copy);
  }

  test.each([
    ['DELETE /v1/keys/{id}: is gone', ({ paths }) => delete paths['/v1/keys/{id}'].delete],
    ['GET /healthz: now needs a key', ({ paths }) => (paths['/healthz'].get.security = [{ key: [] }])],
    ['201: is gone', ({ paths }) => delete paths['/v1/datasets'].post.responses[201]],
    ['text/csv is gone', ({ results }) => delete results.responses[200].content['text/csv']],
    ['query.metric: is gone', ({ results }) => (results.parameters.find(({ name }) => name === 'metric').name = 'm')],
    ['body.paused: is gone', ({ dataset }) => delete dataset.properties.paused],
    ['body.window: is now required', ({ dataset }) => dataset.required.push('window')],
    ['body.window: the value "hour" is gone', ({ dataset }) => dataset.properties.window.enum.shift()],
    ['body.minRows: the default changed', ({ dataset }) => (dataset.properties.minRows.default = 50)],
    ['body.minRows: minimum is stricter', ({ dataset }) => (dataset.properties.minRows.minimum = 2)],
    ['delayMinutes: no longer takes number', ({ dataset }) => (dataset.properties.delayMinutes.type = 'integer')],
    [
      'columns[].bins: no longer takes array',
      ({ dataset }) => dataset.properties.columns.items.properties.bins.anyOf.pop(),
    ],
    ['items[].pValue: is gone', ({ result }) => delete result.properties.pValue],
    ['items[].rows: may now be null', ({ result }) => (result.properties.rows.type = ['number', 'null'])],
    ['items[].exact: may now be string', ({ result }) => (result.properties.exact.type = 'string')],
    ['items[].windowStart: may now be absent', ({ result }) => result.required.shift()],
    ['items[].status: the value "drift" is gone', ({ result }) => (result.properties.status.enum[0] = 'drifted')],
  ])('finds that %s', (expected, change) => {
    expect(breaksAfter(change)).toEqual([expect.stringContaining(expected)]);
  });

  test('lets the API grow', () => {
    const breaks = breaksAfter(({ paths, results, dataset, result }) => {
      paths['/v1/more'] = paths['/v1/keys'];
      results.parameters.push({ in: 'query', name: 'more', schema: { type: 'string' } });
      dataset.properties.more = result.properties.more = { type: 'string' };
      dataset.properties.window.enum.push('year');
      dataset.properties.minRows.minimum = 0;
      result.properties.value = { type: 'number' };
      result.required.push('more');
    });
    expect(breaks).toEqual([]);
  });
});
