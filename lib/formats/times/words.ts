const LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl'];

const fold = (word: string): string => word.normalize('NFC').toLowerCase().replace(/\.$/, '');

/** Long and short names with their position from 1. Languages are loaded only when a word is not known yet. */
function dictionary(unit: 'month' | 'weekday', dates: number[], extra: [string, number][]): (word: string) => number {
  const known = new Map(extra);
  const unread = [...LANGUAGES];
  return (word) => {
    const sought = fold(word);
    while (!known.has(sought) && unread.length > 0) {
      const language = unread.shift();
      for (const length of ['long', 'short']) {
        const names = new Intl.DateTimeFormat(language, { [unit]: length, timeZone: 'UTC' });
        dates.forEach((date, at) => known.set(fold(names.format(date)), at + 1));
      }
    }
    return known.get(sought) ?? 0;
  };
}

/** The month that a word names, or 0. */
export const monthNamed = dictionary(
  'month',
  Array.from({ length: 12 }, (_, month) => Date.UTC(2001, month)),
  [
    ['mrz', 3],
    ['sept', 9],
  ],
);

/** The weekday that a word names, from Monday, or 0. */
export const weekdayNamed = dictionary(
  'weekday',
  Array.from({ length: 7 }, (_, day) => Date.UTC(2001, 0, day + 1)),
  [
    ['tues', 2],
    ['thur', 4],
    ['thurs', 4],
  ],
);

/** Hours ahead of UTC. CST, IST and BST are absent because each is in wide use for several zones. */
export const ZONE_HOURS = new Map(
  Object.entries({
    ...{ UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, JST: 9, KST: 9 },
    ...{ EST: -5, EDT: -4, MST: -7, MDT: -6, PST: -8, PDT: -7 },
  }),
);
