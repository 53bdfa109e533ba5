/** What the name of a file that holds a table ends in, before any `.gz` or `.zst`. */
export const TABLE_EXTENSIONS = [
  ...['csv', 'tsv', 'json', 'jsonl', 'ndjson', 'parquet', 'pq', 'xlsx'],
  ...['arrow', 'arrows', 'feather', 'ipc'],
];
