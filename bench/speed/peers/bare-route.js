// The least that a service can do with a batch: parse it, and commit it to PostgreSQL.
import Fastify from 'fastify';
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 20 });
await pool.query('CREATE TABLE bare_bodies (id bigserial PRIMARY KEY, body jsonb NOT NULL)');

const app = Fastify();
app.post('/', async (request, reply) => {
  const text = 'INSERT INTO bare_bodies (body) VALUES ($1) RETURNING id';
  const { rows } = await pool.query({ name: 'insert', text, values: [JSON.stringify(request.body)] });
  return reply.code(201).send(rows[0]);
});
console.log(`running at ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
