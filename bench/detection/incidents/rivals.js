// Asks Evidently or NannyML about the days that Driftline was tried on.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { QUIET, pythonWith } from '../../environments.js';

const script = fileURLToPath(new URL('rivals.py', import.meta.url));

/** Their users would leave out the parts of the date, which differ every day. */
const skipped = ['year', 'month', 'day'];

/** Neither tests the row count, so lost or doubled rows are caught when any column is flagged. */
export function askAboutDays(rival, table, { columns }, days, trials) {
  const cases = [...days.map((day) => ({ day, file: table.path })), ...trials].map(({ day, file }) => ({
    day,
    file,
    before: table.days[table.days.indexOf(day) - 1],
  }));
  const input = JSON.stringify({ table: table.path, firstDay: table.scoredDays[0], columns, skipped, cases });
  const env = { ...process.env, ...QUIET, OMP_NUM_THREADS: '1' };
  const flagged = JSON.parse(
    execFileSync(pythonWith(rival), [script, rival.name], { input, env, stdio: ['pipe', 'pipe', 2] }),
  );
  const isCaught = ({ column }, own) => (column ? own.includes(column) : own.length > 0);
  return {
    disturbed: flagged.slice(0, days.length).map((own) => own.length > 0),
    caught: trials.map((trial, at) => isCaught(trial, flagged[days.length + at])),
  };
}
