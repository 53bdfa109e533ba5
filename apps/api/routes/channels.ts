import {
  channelInputSchema,
  channelSchema,
  deleteChannel,
  getChannel,
  listChannels,
  putChannel,
  testChannel,
  testReportSchema,
} from '../../../lib/notify/channel-store.js';
import type { Context } from '../../../lib/platform/context.js';
import { type Api, nameParams, noContent, pageQuery, pageSchema } from '../schemas.js';

const tags = ['channels'];

export function channelRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/channels',
    {
      config: { scope: 'read' },
      schema: { summary: 'List channels', tags, querystring: pageQuery, response: { 200: pageSchema(channelSchema) } },
    },
    (request) => listChannels(context, request.query),
  );

  api.get(
    '/v1/channels/:name',
    {
      config: { scope: 'read' },
      schema: {
        summary: 'Get a channel, without its secrets',
        tags,
        params: nameParams,
        response: { 200: channelSchema },
      },
    },
    (request) => getChannel(context, request.params.name),
  );

  api.put(
    '/v1/channels/:name',
    {
      config: { scope: 'admin' },
      schema: {
        summary: 'Create or replace a channel',
        tags,
        params: nameParams,
        body: channelInputSchema,
        response: { 200: channelSchema, 201: channelSchema },
      },
    },
    async (request, reply) => {
      const { created, channel } = await putChannel(context, request.params.name, request.body);
      return reply.code(created ? 201 : 200).send(channel);
    },
  );

  api.delete(
    '/v1/channels/:name',
    {
      config: { scope: 'admin' },
      schema: {
        summary: 'Delete a channel that no dataset names',
        tags,
        params: nameParams,
        response: { 204: noContent },
      },
    },
    async (request, reply) => {
      await deleteChannel(context, request.params.name);
      return reply.code(204).send();
    },
  );

  api.post(
    '/v1/channels/:name/test',
    {
      config: { scope: 'admin' },
      schema: {
        summary: "Send a test message and report the receiver's answer",
        tags,
        params: nameParams,
        response: { 200: testReportSchema },
      },
    },
    (request) => testChannel(context, request.params.name),
  );
}
