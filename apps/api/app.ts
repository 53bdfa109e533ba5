import Fastify, { type FastifyBaseLogger, type FastifySchemaCompiler, LogController } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Context } from '../../lib/platform/context.js';
import { UserError } from '../../lib/platform/errors.js';
import { describeIssues } from '../../lib/platform/issues.js';
import { requireKeys } from './access.js';
import { acceptJson, acceptStreams } from './bodies.js';
import { serveDashboard } from './dashboard.js';
import { document } from './openapi.js';
import { answerBrokenRequest, routeNotFound, sendProblem } from './problems.js';
import { protect } from './protection.js';
import { alertRoutes } from './routes/alerts.js';
import { batchRoutes } from './routes/batches.js';
import { channelRoutes } from './routes/channels.js';
import { comparisonRoutes } from './routes/comparisons.js';
import { datasetRoutes } from './routes/datasets.js';
import { deliveryRoutes } from './routes/deliveries.js';
import { healthRoutes } from './routes/health.js';
import { historyRoutes } from './routes/history.js';
import { incidentRoutes } from './routes/incidents.js';
import { keyRoutes } from './routes/keys.js';
import { metricRoutes } from './routes/metrics.js';
import { labelRoutes, performanceRoutes } from './routes/models.js';
import { runRoutes } from './routes/runs.js';
import { sourceRoutes } from './routes/sources.js';
import type { Api } from './schemas.js';

const JSON_ROUTES = [
  healthRoutes,
  datasetRoutes,
  sourceRoutes,
  runRoutes,
  historyRoutes,
  performanceRoutes,
  incidentRoutes,
  alertRoutes,
  channelRoutes,
  deliveryRoutes,
  keyRoutes,
  metricRoutes,
];
const STREAMING_ROUTES = [batchRoutes, labelRoutes, comparisonRoutes];

const validator: FastifySchemaCompiler<z.ZodType> =
  ({ schema, httpPart }) =>
  (data: unknown) => {
    // No body is an empty one, which will do where every field is optional.
    const parsed = schema.safeParse(data ?? {}, { reportInput: true });
    return parsed.success
      ? { value: parsed.data }
      : { error: new UserError(describeIssues(parsed.error.issues, schema, httpPart)) };
  };

/** Builds the API without listening. */
export async function buildApi(context: Context): Promise<Api> {
  const api = Fastify({
    loggerInstance: context.log as FastifyBaseLogger,
    logController: new LogController({ disableRequestLogging: true }),
    // A column's name can take several bytes a character in a URL.
    routerOptions: { maxParamLength: 4096 },
    return503OnClosing: false,
    frameworkErrors: sendProblem,
    clientErrorHandler: answerBrokenRequest,
  }).withTypeProvider<ZodTypeProvider>();
  api.setValidatorCompiler(validator);
  api.setSerializerCompiler(() => (data) => JSON.stringify(data));
  api.setErrorHandler(sendProblem);
  api.setNotFoundHandler(routeNotFound);
  api.addHook('onRoute', (route) => {
    // A misspelt filter must not vanish, even where there are none.
    if (route.url.startsWith('/v1/')) route.schema = { querystring: z.strictObject({}), ...route.schema };
  });
  api.addHook('onResponse', ({ log, method, url }, { statusCode: status, elapsedTime }, done) => {
    log[status < 400 ? 'debug' : 'info'](
      { method, path: url.split('?')[0], status, ms: Math.round(elapsedTime) },
      'request',
    );
    done();
  });

  protect(api, context);
  requireKeys(api, context);
  acceptJson(api, context.config);
  await document(api);
  await serveDashboard(api);
  for (const routes of JSON_ROUTES) routes(api, context);
  await api.register(async (scope: Api) => {
    await acceptStreams(scope);
    for (const routes of STREAMING_ROUTES) routes(scope, context);
  });
  return api;
}
