// Only names and options. Each command's module is loaded when it runs, so that the others cost nothing.
import { Command, Option } from 'commander';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../lib/platform/paths.js';

function lazy<Args extends unknown[]>(
  load: () => Promise<(...args: Args) => Promise<void>>,
): (...args: Args) => Promise<void> {
  return async (...args) => (await load())(...args);
}

/** For options that may be repeated, or given a list with commas. */
const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];

function addServiceCommands(program: Command): void {
  const serve = lazy(async () => (await import('./serve.js')).serve);
  program.commandsGroup('Run the service:');
  program
    .command('serve')
    .description('run the API, a worker and the dashboard')
    .action(() => serve(['api', 'worker']));
  program
    .command('api')
    .description('run the API and the dashboard alone')
    .action(() => serve(['api']));
  program
    .command('worker')
    .description('run a worker alone')
    .action(() => serve(['worker']));
  // Its data is a development dependency, so it runs only in a clone, as `npm run demo`.
  program
    .command('demo', { hidden: true })
    .option('--exit', 'stop once the data is loaded and the incident has arrived')
    .action(lazy(async () => (await import('./demo/demo.js')).demo));
  program
    .command('key')
    .description('print the admin key')
    .option('--secret', 'print the key that encrypts credentials instead')
    .option('--backup <file>', 'read it from a backup')
    .action(lazy(async () => (await import('./key.js')).printKey));
  program
    .command('backup <file>')
    .description('save the database and the keys, also while the service runs')
    .option('--force', 'replace the file if it exists')
    .action(lazy(async () => (await import('./backup.js')).backup));
  program
    .command('restore <file>')
    .description('load a backup into a new data folder, or into an empty DATABASE_URL')
    .action(lazy(async () => (await import('./backup.js')).restore));
}

function addClientCommands(program: Command): void {
  program.commandsGroup('Talk to a server:');
  const command = (usage: string): Command =>
    program
      .command(usage)
      .option('--url <url>', 'the server (default: DRIFTLINE_URL, or HOST and PORT)')
      .option('--key <key>', "the API key (default: DRIFTLINE_API_KEY, or the data folder's)");
  command('apply <file>')
    .description('create or replace the channels and datasets of a YAML file')
    .action(lazy(async () => (await import('./client/apply.js')).apply));
  command('push <dataset> <files...>')
    .description('upload files, each as one batch')
    .option('--at <instant>', 'the time of rows that have none')
    .option('--role <role>', '"reference" for baseline data, such as a training set')
    .option('--again', 'count a file again even if it was pushed before')
    .option('--json', 'print the batches as JSON')
    .action(lazy(async () => (await import('./client/push.js')).push));
  command('run <dataset>')
    .description('check the windows that are due')
    .option('--wait', 'wait until the run ends')
    .option('--from <instant>', 'only windows from here')
    .option('--to <instant>', 'only windows before this')
    .option('--no-notify', 'send no messages')
    .option('--json', 'print the run as JSON')
    .action(lazy(async () => (await import('./client/run.js')).run));
  command('incidents [dataset]')
    .description('list incidents, those that fire first')
    .option('--status <status>', 'only firing or resolved')
    .option('--kind <kind>', 'only volume, values, schema, relation or performance')
    .option('--from <instant>', 'only those that opened from here')
    .option('--to <instant>', 'only those that opened before this')
    .option('--json', 'print them as JSON, newest first')
    .action(lazy(async () => (await import('./client/incidents.js')).incidents));
  const actions = { acknowledge: 'mark an incident as seen', accept: 'end an incident as the new normal' };
  for (const name of ['acknowledge', 'accept'] as const) {
    command(`${name} <id>`)
      .description(actions[name])
      .option('--note <text>', 'kept with the incident')
      .option('--json', 'print the incident as JSON')
      .action(lazy(async () => (await import('./client/incidents.js'))[name]));
  }
  command('results <dataset>')
    .description('show the history of results')
    .option('--column <name>', 'only this column')
    .option('--metric <name>', 'only this metric')
    .option('--status <status>', 'only drift, ok, learning, recorded or skipped')
    .option('--segment-column <name>', 'the segments of this column, not the whole dataset')
    .option('--segment-value <value>', 'only this segment')
    .option('--from <instant>', 'only windows from here')
    .option('--to <instant>', 'only windows before this')
    .option('--json', 'print every result as JSON')
    .option('--csv', 'print every result as CSV')
    .action(lazy(async () => (await import('./client/results.js')).results));
  command('labels <dataset> <files...>')
    .description("send late labels for the model's predictions")
    .option('--again', 'store a file again even if it was sent before')
    .option('--json', 'print the answers as JSON')
    .action(lazy(async () => (await import('./client/labels.js')).labels));
  command('performance <dataset>')
    .description("show the model's realized and estimated performance")
    .option('--metric <name>', 'only roc_auc, accuracy, precision, recall, f1, mae or rmse')
    .option('--span <period>', 'measure the windows of each day, week or month as one, or all')
    .option('--from <instant>', 'only windows from here')
    .option('--to <instant>', 'only windows before this')
    .option('--json', 'print every entry as JSON')
    .action(lazy(async () => (await import('./client/performance.js')).performance));
}

function addOfflineCommands(program: Command): void {
  program.commandsGroup('Without a server:');
  const command = (usage: string): Command =>
    program
      .command(usage)
      .option('--columns <names>', 'only these; NAME:TYPE sets numeric, categorical, text or embedding', list)
      .option('--threshold <metric=value>', 'a number or "auto"; COLUMN:metric=value for one column; repeatable', list)
      .option('--segments <names>', 'also check each value of these columns alone', list)
      .option('--sensitivity <level>', 'of learned thresholds: low, normal or high')
      .option('--min-rows <count>', 'skip a side with fewer values')
      .option('--missing <values>', 'extra texts or numbers that mean missing', list)
      .option('--definition <file>', 'a dataset in YAML or JSON, which the other options override')
      .option('--json', 'print { "items": [results as in the API] }; check adds "incidents"')
      .addHelpText('after', '\nExit code: 0 for no drift, 1 for drift, 2 for an error.');
  command('check <files...>')
    .description("find a table's incidents window by window; exit with 1 if the latest drifts")
    .option('--time <columns>', "the columns that hold each row's time, such as Date,Time", list)
    .option('--time-format <tokens>', 'such as "d/M/yyyy HH:mm:ss" (default: detected)')
    .option('--zone <zone>', 'of window edges and times without an offset (default: UTC)')
    .option('--window <unit>', 'hour, day, week or month (default: week)')
    .option('--week-start <day>', 'monday (default) or sunday')
    .option('--baseline <rule>', 'previous (default), rolling:N, seasonal:LAG or fixed:FROM..TO')
    .option('--report <file>', 'also write one HTML page with the incidents and their charts')
    .addOption(
      new Option('--fail-on <what>', 'exit with 1 for drift in the latest window, or for a firing incident')
        .choices(['drift', 'incident'])
        .default('drift'),
    )
    .action(lazy(async () => (await import('./offline/check.js')).check));
  command('compare <baseline> <current>')
    .description("compare two files' columns; exit with 1 if any drifts")
    .action(lazy(async () => (await import('./offline/compare.js')).compare));
  program
    .command('metrics')
    .description('list the metrics that a threshold can name')
    .action(lazy(async () => (await import('./offline/metrics.js')).metrics));
}

export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as {
    version: string;
    description: string;
  };
  const program = new Command('driftline').description(description).version(version).helpCommand(false).exitOverride();
  addOfflineCommands(program);
  addServiceCommands(program);
  addClientCommands(program);
  return program;
}
