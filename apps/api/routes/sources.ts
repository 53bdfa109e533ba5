import type { Context } from '../../../lib/platform/context.js';
import { UserError } from '../../../lib/platform/errors.js';
import { sourceTrialSchema, trySource } from '../../../lib/registration/source-trial.js';
import type { Api } from '../schemas.js';
import { replacementSchema, withoutAnswerFields } from './datasets.js';

export function sourceRoutes(api: Api, context: Context): void {
  api.post(
    '/v1/sources/test',
    {
      config: { scope: 'admin' },
      schema: {
        summary: 'Try a definition on its source',
        description:
          'Connects, shows the first rows and tests the columns. Nothing is stored. `name` and `time` may be left out. With the name of a stored dataset, masked secrets stand for its own.',
        tags: ['datasets'],
        body: replacementSchema,
        response: { 200: sourceTrialSchema },
      },
    },
    (request, reply) => {
      const abandoned = new AbortController();
      reply.raw.once('close', () => abandoned.abort(new UserError('The request was abandoned.')));
      return trySource(context, withoutAnswerFields(request.body), abandoned.signal);
    },
  );
}
