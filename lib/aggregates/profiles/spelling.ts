// Exports spell the same category in different ways: pandas writes whole numbers as `1.0` once their column has a
// blank, and Python and spreadsheets write `True` and `TRUE`. Other zeros can carry meaning, as in `1.10` and `007`.

const WHOLE_NUMBER = /^(?:0|-?[1-9]\d*)$/;

const BOOLEANS = new Map([
  ['True', 'true'],
  ['TRUE', 'true'],
  ['False', 'false'],
  ['FALSE', 'false'],
]);

/** The one spelling under which a category or a segment value is counted, compared and shown. */
export function canonicalCategory(text: string): string {
  if (!text.endsWith('.0')) return BOOLEANS.get(text) ?? text;
  const digits = text.slice(0, -2);
  return WHOLE_NUMBER.test(digits) ? digits : text;
}

/** Every text that is the same category as this one. Release 0.1.0 stored each as it was written. */
export function spellingsOf(text: string): string[] {
  const canonical = canonicalCategory(text);
  return [canonical, `${canonical}.0`, ...BOOLEANS.keys()].filter((other) => canonicalCategory(other) === canonical);
}
