/** Where an engine departs from standard SQL in how names and texts are written. */
export interface SqlSpelling {
  nameQuote?: string;
  /** A backslash escapes the next character of a text. */
  backslashes?: boolean;
  /** A dot in a column's name leads to a field of a struct. */
  structs?: boolean;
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
    openParameters: ['ssl-mode', 'allowPublicKeyRetrieval'],
  },
  trino: { title: 'Trino', example: 'https://user:password@host:8443', structs: true, openParameters: [] },
};

export type SqlSourceType = keyof typeof ENTRIES;

/** The sources that count in a database, by `source.type`. Each is implemented in `lib/connectors/TYPE/source.ts`. */
export const SQL_SOURCES: Record<SqlSourceType, SqlSourceEntry> = ENTRIES;
