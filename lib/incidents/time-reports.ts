import type { Context } from '../platform/context.js';
import type { TimeReport } from './time-condition.js';

/** A window may have thousands of live batches, and its newest ones stand for them. */
const MOST_BATCHES = 100;

/** The reports of a window's batches. Where none tells of the time, as after an outage, that of the newest batch. */
export async function loadTimeReports(
  { db }: Pick<Context, 'db'>,
  datasetId: string,
  windowStart: string,
): Promise<TimeReport[]> {
  async function newest(take: number, slices?: { some: { windowStart: string } }): Promise<TimeReport[]> {
    const batches = await db.prisma.batch.findMany({
      where: { datasetId, role: 'current', slices },
      select: { report: true },
      orderBy: { seq: 'desc' },
      take,
    });
    return batches.map(({ report }) => report as TimeReport).filter(({ reading, timeKind }) => reading ?? timeKind);
  }
  const own = await newest(MOST_BATCHES, { some: { windowStart } });
  return own.length > 0 ? own : newest(1);
}
