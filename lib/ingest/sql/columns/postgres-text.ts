import { textProfile } from '../../../columns/text/profile.js';
import {
  CAPITALS,
  CHARACTERS_READ,
  LONGEST_WORD,
  SCRIPTS,
  SMALL_LETTERS,
  WORD_PATTERN,
} from '../../../columns/text/words.js';
import { categorySql, trimmedText } from '../cells.js';
import { type ColumnQuery, SLICE_KEY, withNumberKeys } from './column-query.js';

const isAscii = (text: string): string => `octet_length(${text}) = length(${text})`;

/** What `partsOf` does to a cell of a file. The collation is "C", under which `lower` changes only A to Z. */
export const postgresText: ColumnQuery = {
  cost: 30,
  needs: ({ kind }) => (kind === 'nested' || kind === 'struct' ? 'single values' : undefined),
  cell: (column, { dialect, bind }) => `normalize(${trimmedText(dialect, column, bind)}, NFC)`,

  tallies(rows, _, rules, limit) {
    const { bind } = rules;
    const [latin, ...others] = Object.entries(SCRIPTS).map(
      ([name, letters]) => `CASE WHEN start ~ ${bind(`[${letters}]`)} THEN ${bind(name)} END`,
    );
    const small = `CASE WHEN ${isAscii('word')} OR word !~ ${bind(`[${CAPITALS}]`)} THEN word
      ELSE translate(word, ${bind(CAPITALS)}, ${bind(SMALL_LETTERS)}) END`;
    const counted = `
      SELECT ${SLICE_KEY}, part, key, count(*) AS n
      FROM ${rows}
      CROSS JOIN LATERAL (
        SELECT text, lower(left(text, ${CHARACTERS_READ})) AS start
        FROM (SELECT ${categorySql('cell', rules)} AS text OFFSET 0) AS filled OFFSET 0
      ) AS texts
      CROSS JOIN LATERAL (
        SELECT 'cells', 'missing' WHERE text = ''
        UNION ALL SELECT 'lengths', CAST(length(text) AS text) WHERE text <> ''
        UNION ALL SELECT 'scripts', script
          FROM unnest(ARRAY[${latin}] || CASE WHEN NOT ${isAscii('start')} THEN ARRAY[${others.join(', ')}] END) AS script
          WHERE script IS NOT NULL
        UNION ALL SELECT DISTINCT 'words', ${small}
          FROM (SELECT (regexp_matches(start, ${bind(WORD_PATTERN)}, 'g'))[1] AS word) AS matches
          WHERE length(word) <= ${LONGEST_WORD}
      ) AS found (part, key)
      GROUP BY ${SLICE_KEY}, part, key`;
    // One word more than the limit shows how frequent those that are left out can be.
    return `
      SELECT ${SLICE_KEY}, part, CASE WHEN part <> 'words' OR place <= ${limit + 1} THEN key ELSE '' END AS key, sum(n) AS n
      FROM (
        SELECT *, row_number() OVER (PARTITION BY ${SLICE_KEY}, part ORDER BY n DESC, key COLLATE "C") AS place
        FROM (${counted}) AS counted
      ) AS ranked
      GROUP BY 1, 2, 3, 4, 5`;
  },

  profile(tallies, cells, _, limit) {
    const words = tallies('words');
    const otherWords = words.get('') ?? 0;
    words.delete('');
    const counts = { lengths: withNumberKeys(tallies('lengths')), scripts: tallies('scripts'), words, otherWords };
    return textProfile(counts, cells, limit);
  },
};
