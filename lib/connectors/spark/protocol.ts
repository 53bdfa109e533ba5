import { type MethodDefinition, type ServiceDefinition, fromJSON } from '@grpc/proto-loader';

type Field = [number: number, type: string, shape?: 'list' | 'map'];

const SESSION: Record<string, Field> = { session: [1, 'string'], user: [2, 'User'] };

/**
 * The corner of Spark Connect that runs one SQL query. Only field numbers and types travel, so the names are ours,
 * and whatever else the server sends is skipped.
 */
const MESSAGES: Record<string, Record<string, Field>> = {
  User: { id: [1, 'string'] },
  Value: { text: [13, 'string'] },
  Sql: { text: [1, 'string'], values: [2, 'Value', 'map'] },
  Relation: { sql: [10, 'Sql'] },
  Plan: { relation: [1, 'Relation'] },
  Run: { ...SESSION, plan: [3, 'Plan'], client: [4, 'string'] },
  Rows: { arrow: [2, 'bytes'] },
  Progress: { rows: [2, 'Rows'] },
  Setting: { name: [1, 'string'], value: [2, 'string'] },
  Assignment: { settings: [1, 'Setting', 'list'], skipRefused: [2, 'bool'] },
  Change: { assign: [1, 'Assignment'] },
  Configure: { ...SESSION, change: [3, 'Change'] },
  Stop: { ...SESSION, scope: [4, 'int32'] },
  End: SESSION,
  Done: {},
};

/** The `scope` that stops everything running in a session. */
export const WHOLE_SESSION = 1;

const METHODS = {
  ExecutePlan: { requestType: 'Run', responseType: 'Progress', responseStream: true },
  Config: { requestType: 'Configure', responseType: 'Done' },
  Interrupt: { requestType: 'Stop', responseType: 'Done' },
  ReleaseSession: { requestType: 'End', responseType: 'Done' },
};

export interface Progress {
  rows?: { arrow?: Uint8Array };
}

function describeField([id, type, shape]: Field): object {
  return { id, type, ...(shape === 'list' && { rule: 'repeated' }), ...(shape === 'map' && { keyType: 'string' }) };
}

const messages = Object.entries(MESSAGES).map(([name, fields]) => [
  name,
  { fields: Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, describeField(field)])) },
]);

const definitions = fromJSON({
  nested: {
    spark: {
      nested: { connect: { nested: { ...Object.fromEntries(messages), SparkConnectService: { methods: METHODS } } } },
    },
  },
});

export const SERVICE = definitions['spark.connect.SparkConnectService'] as ServiceDefinition as Record<
  keyof typeof METHODS,
  MethodDefinition<object, Progress>
>;
