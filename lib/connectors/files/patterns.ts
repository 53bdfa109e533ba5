import picomatch from 'picomatch';
import { TABLE_EXTENSIONS } from '../../formats/extensions.js';
import { UserError } from '../../platform/errors.js';

const DATA_FILES = `**/*.{${TABLE_EXTENSIONS.join()}}{,.gz,.zst}`;

/** Markers, checksums and work in progress, as Spark, Hadoop, rsync, browsers and Excel name them. */
export const PASSED_OVER = /^(\.|_[^=]*$|~\$)|\.(tmp|temp|part|partial|filepart|crdownload|inprogress|_COPYING_)$/i;

/** Whether a folder can hold a match, so that `2024/*.csv` never opens the folders of other years. */
function folderFilter(glob: string): (parts: string[]) => boolean {
  if (/[{(][^})]*\//.test(glob)) return () => true;
  const levels = glob.split('/');
  const open = levels.findIndex((level) => level.includes('**'));
  const tests = levels.slice(0, open < 0 ? -1 : open).map((level) => picomatch(level || '*'));
  return (parts) => (parts.length > tests.length ? open >= 0 : tests[parts.length - 1](parts[parts.length - 1]));
}

/** Without a glob, every data file or zip archive below the folder matches, or else those with these `extensions`. */
export function patternOf(
  glob: string,
  extensions?: string[],
): { matches(origin: string): boolean; mayHold(parts: string[]): boolean } {
  const named = extensions?.map((extension) => `**/*.${extension}{,.gz}`) ?? [DATA_FILES, '**/*.zip'];
  return { matches: picomatch(glob || named, { nocase: !glob }), mayHold: folderFilter(glob || DATA_FILES) };
}

/** The folder that each table format keeps beside its data, and the names in it that tell the format. */
export const TABLE_FORMATS = [
  { name: 'a Delta', folder: '_delta_log', entry: /^/ },
  { name: 'a Hudi', folder: '.hoodie', entry: /^/ },
  {
    name: 'an Iceberg',
    folder: 'metadata',
    entry: /^(v\d+|\d+-[\da-f-]+)(\.gz)?\.metadata\.json(\.gz)?$|^version-hint\.text$|^snap-.*\.avro$|-m\d+\.avro$/,
  },
];

export function tableRefusal(folder: string, format: (typeof TABLE_FORMATS)[number]): UserError {
  return new UserError(
    `source.path: "${folder}" is ${format.name} table, whose files include rows that were since replaced. Read it with a spark source.`,
  );
}
