import { z } from 'zod';
import type { Context } from '../../../lib/platform/context.js';
import { within } from '../../../lib/platform/deadline.js';
import { UserError } from '../../../lib/platform/errors.js';
import type { Api } from '../schemas.js';

const PATIENCE_MS = 3000;
const response = { 200: z.object({ status: z.literal('ok') }) };
const OK = { status: 'ok' } as const;

export function healthRoutes(api: Api, { db, queue }: Context): void {
  api.get('/healthz', { schema: { summary: 'The process is alive', tags: ['health'], response } }, () => OK);

  api.get(
    '/readyz',
    { schema: { summary: 'The database and the queue answer', tags: ['health'], response } },
    async () => {
      const parts = ['database', 'queue'];
      const answers = await Promise.allSettled([
        within(PATIENCE_MS, db.pool.query('SELECT'), 'The database'),
        queue.ping(),
      ]);
      const silent = parts.filter((_, index) => answers[index].status === 'rejected');
      if (silent.length > 0) throw new UserError(`No answer from the ${silent.join(' and the ')}.`, 503);
      return OK;
    },
  );
}
