import { describe, expect, test } from 'vitest';
import { compareProfiles } from '../../lib/columns/compare.js';
import { decodeProfile, encodeProfile, mergeProfiles } from '../../lib/columns/profiles.js';
import { partsOf } from '../../lib/columns/text/words.js';
import { explain } from '../../lib/explain/explain.js';
import { count, csvOf, profileOf, times, written } from '../ingest/count.js';
import { NOTE, sampler, tallyOf } from './samples.js';

const counted = async (data, settings = {}) =>
  profileOf((await count(data, { columns: [NOTE], ...settings })).slices[0], 'note');
const profile = (notes, settings?) =>
  counted(
    notes.map((note) => ({ note })),
    settings,
  );

describe('a text', () => {
  test.each([
    ["Don't ship ORDER 4711, order-desk!", ['don', 'ship', 'order', 'desk'], ['Latin']],
    ['Über ÜBER ΟΔΟΣ Привет', ['über', 'οδοσ', 'привет'], ['Latin', 'Greek', 'Cyrillic']],
    ['退款没有到账', ['退款', '没有', '到账'], ['Han']],
    [`4111 1111 ${'x'.repeat(31)} 🙂`, [], ['Latin']],
  ])('%s has its words and scripts', (text, words, scripts) => {
    expect(partsOf(text)).toEqual({ length: [...text].length, words: new Set(words), scripts });
  });

  test('is searched for words only at its start, and measured whole', () => {
    expect(partsOf(`${'ab '.repeat(4000)}late`)).toMatchObject({ length: 12_004, words: new Set(['ab']) });
  });
});

describe('a profile', () => {
  test('counts the texts with each word, and the empty and invalid cells', async () => {
    const notes = ['late late parcel', ' Late ', 'cafe\u0301', '', '  ', null, 'none', 12, ['a']];
    const { words, lengths, scripts, ...cells } = await profile(notes, { missingValues: ['none'] });
    expect(cells).toMatchObject({ count: 4, missing: 4, invalid: 1, exact: true });
    expect(tallyOf(words)).toEqual({ late: 2, parcel: 1, café: 1 });
    expect(tallyOf(lengths)).toEqual({ 2: 1, 4: 2, 16: 1 });
    expect(tallyOf(scripts)).toEqual({ Latin: 3 });
  });

  test('is the same from JSON, CSV and Parquet', async () => {
    const rows = sampler()
      .rows(300)
      .map(({ note }) => ({ note, n: 1 }));
    const parquet = await written(`SELECT unnest([${rows.map(({ note }) => `'${note}'`)}]) AS note`);
    const expected = await counted(rows);
    expect(expected.count).toBe(300);
    expect(await counted(csvOf(rows))).toEqual(expected);
    expect(await counted(parquet)).toEqual(expected);
  });

  test('adds up in any order to that of all rows, and survives storage', async () => {
    const { text } = sampler();
    const parts = [times(40, () => text()), [null, ''], times(7, () => text('outage')), ['Привет']];
    const [profiles, whole] = [await Promise.all(parts.map((notes) => profile(notes))), await profile(parts.flat())];
    const stored = profiles.map((one) => decodeProfile(encodeProfile(one)));
    expect(mergeProfiles(stored, 16_384)).toEqual(whole);
    expect(mergeProfiles([stored[3], mergeProfiles([stored[2], stored[0]], 16_384), stored[1]], 16_384)).toEqual(whole);
    expect(mergeProfiles(stored, 16)).toEqual(mergeProfiles(stored.toReversed(), 16));
  });

  test('keeps the commonest words past exactLimit, and says so', async () => {
    const { words, exact } = await profile(
      times(26, (n) => `common q${String.fromCharCode(97 + n)}`),
      { exactLimit: 16 },
    );
    expect([exact, words.values.length, tallyOf(words).common]).toEqual([false, 16, 26]);
  });

  test('holds no two words of a text together, and no digits', async () => {
    const { slices } = await count([{ note: 'my card 4111111111111111 was stolen' }], { columns: [NOTE] });
    const stored = Buffer.from(slices[0].bytes).toString('latin1');
    expect(stored).toContain('stolen');
    expect(stored).not.toMatch(/my card|was stolen|4111/);
  });

  test('is never inferred', async () => {
    const { columns, report } = await count(sampler().rows(100));
    expect(columns).toEqual([{ name: 'topic', type: 'categorical' }]);
    expect(report.leftOut.map(({ name }) => name)).toEqual(['note', 'vector']);
  });
});

describe('a comparison', () => {
  const { text } = sampler();
  const usual = () => times(500, () => text());
  async function compared(notes) {
    const [baseline, current] = [await profile(usual()), await profile(notes)];
    const values = Object.entries(compareProfiles(baseline, current)).map(([name, { value }]) => [name, value]);
    const sides = { column: NOTE, baseline: { profile: baseline, span: null }, current, verdicts: [] };
    return { ...Object.fromEntries(values), ...explain(sides) };
  }

  test('of like texts finds nothing', async () => {
    const { word_shift, script_shift, length_ks, summary } = await compared(usual());
    expect([word_shift, script_shift]).toEqual([0, 0]);
    expect(length_ks).toBeLessThan(0.1);
    expect(summary).toMatch(/^Little changed: the median length is \d+ characters\.$/);
  });

  test('names the words that rose and fell, and draws them', async () => {
    const found = await compared(usual().map((note) => note.replaceAll('parcel', 'refund')));
    expect(found.word_shift).toBeGreaterThan(0.2);
    expect(found.summary).toMatch(/"refund" rose from 0% to 2\d% of texts, and the word "parcel" fell from 2\d% to 0%/);
    expect(
      found.contributors
        .slice(0, 2)
        .map(({ label }) => label)
        .sort(),
    ).toEqual(['parcel', 'refund']);
    expect(found.histogram.find(({ label }) => label === 'refund')).toMatchObject({
      baseline: 0,
      current: expect.closeTo(0.23, 1),
    });
    expect(found.moreCharts.map(({ title }) => title)).toEqual([
      'Length in characters',
      expect.stringContaining('script'),
    ]);
  });

  test('tells of texts cut short, and of another script', async () => {
    const cut = await compared(usual().map((note) => note.slice(0, 12)));
    expect([cut.length_ks, cut.summary]).toEqual([
      1,
      expect.stringMatching(/^The median length fell from \d+ to 12 characters/),
    ]);
    const mixed = await compared(
      usual().map((note, at) => (at < 100 ? 'где моя посылка и когда она наконец придёт' : note)),
    );
    expect(mixed.script_shift).toBeCloseTo(0.2, 9);
    expect(mixed.summary).toMatch(/^The share of texts with Cyrillic letters rose from 0% to 20%/);
  });
});
