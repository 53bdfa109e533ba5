/** Where an engine departs from standard SQL in the conditions that people paste into its client. */
export interface SqlSpelling {
  nameQuote?: string;
  /** A backslash escapes the next character of a text. */
  backslashes?: boolean;
  /** A dot in a column's name leads to a field of a struct. */
  structs?: boolean;
  /** Where a cast to `VARCHAR` is refused. */
  textType?: string;
  /** A quoted number takes the column's type, whether that is text or a 32-bit float. */
  quotesNumbers?: boolean;
  /** Has a column compared by its bytes, where a collation would take `a` and `A ` for equal. */
  uncollated?(column: string): string;
  /** From a quoted time with its offset, or from epoch seconds. */
  instant?(quoted: string, seconds: number): string;
}

export interface SqlSourceEntry extends SqlSpelling {
  title: string;
  /** A URL, for forms and messages. */
  example: string;
  /** The URL's parameters that are shown. Any other may be a secret, and is masked. */
  openParameters: string[];
  /** What comes before each parameter, where that is not `?` and then `&`. */
  separator?: string;
}

const ENTRIES = {
  postgres: {
    title: 'PostgreSQL',
    example: 'postgres://user:password@host:5432/database',
    quotesNumbers: true,
    openParameters: [
      'application_name',
      'channel_binding',
      'connect_timeout',
      'dbname',
      'host',
      'port',
      'ssl',
      'sslmode',
      'user',
    ],
  },
  spark: {
    title: 'Spark',
    example: 'sc://host:15002/;use_ssl=true;token=…',
    separator: ';',
    nameQuote: '`',
    backslashes: true,
    structs: true,
    textType: 'STRING',
    openParameters: [
      'use_ssl',
      'user_agent',
      'user_id',
      'grpc_keepalive_enabled',
      'grpc_keepalive_time_ms',
      'grpc_keepalive_timeout_ms',
      'grpc_keepalive_without_calls',
    ],
  },
  mysql: {
    title: 'MySQL',
    example: 'mysql://user:password@host:3306/database',
    nameQuote: '`',
    backslashes: true,
    textType: 'CHAR',
    uncollated: (column) => `CAST(CONVERT(${column} USING utf8mb4) AS BINARY)`,
    // MariaDB ignores the offset in a text.
    instant: (_, seconds) => `FROM_UNIXTIME(${seconds})`,
    openParameters: ['ssl-mode', 'allowPublicKeyRetrieval'],
  },
  trino: {
    title: 'Trino',
    example: 'https://user:password@host:8443',
    structs: true,
    // Trino compares no text with a timestamp.
    instant: (quoted) => `TIMESTAMP ${quoted}`,
    openParameters: [],
  },
} satisfies Record<string, SqlSourceEntry>;

export type SqlSourceType = keyof typeof ENTRIES;

/** The sources that count in a database, by `source.type`. Each is implemented in `lib/connectors/TYPE/source.ts`. */
export const SQL_SOURCES: Record<SqlSourceType, SqlSourceEntry> = ENTRIES;
