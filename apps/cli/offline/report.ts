import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Result } from '../../../lib/checks/result.js';
import type { FoundIncident } from '../../../lib/incidents/incident.js';
import { UserError, messageOf } from '../../../lib/platform/errors.js';
import { packageRoot } from '../../../lib/platform/paths.js';
import type { WindowUnit } from '../../../lib/windows/calendar.js';

export interface Report {
  /** The file's name, or how many there are. */
  subject: string;
  extent: string;
  calendar: { unit: WindowUnit; zone: string };
  /** In the order to show, each with the WHERE clause of its rows. */
  incidents: (FoundIncident & { clause: string })[];
  verdict: string;
  /** The results that lead for each column in the deciding window. */
  latest: (Result & { label: string })[];
}

/** The page is drawn by the dashboard's own figures, which the build bundles for Node. */
export async function writeReport(path: string, report: Report): Promise<void> {
  const bundle = pathToFileURL(join(packageRoot, 'dist/report.js')).href;
  const { renderReport } = (await import(bundle)) as { renderReport(report: Report): string };
  await writeFile(path, renderReport(report)).catch((error: unknown) => {
    throw new UserError(`--report ${path}: ${messageOf(error)}`);
  });
}
