import { unescape } from 'node:querystring';

const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

/** The columns that folders such as `region=eu/day=2024-01-31` give to every row of a file. The innermost wins. */
export function folderValues(folders: string[]): Record<string, string> {
  const pairs = folders.flatMap((folder) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    return name ? [[unescape(name), value === NO_VALUE ? '' : unescape(value)]] : [];
  });
  return Object.fromEntries(pairs) as Record<string, string>;
}
