// Copies the output of orders.js into a new table, example_orders, in the PostgreSQL that WAREHOUSE_URL names.
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from } from 'pg-copy-streams';

if (!process.env.WAREHOUSE_URL) throw new Error('Set WAREHOUSE_URL to a database in which you may create a table.');
const client = new pg.Client(process.env.WAREHOUSE_URL);
await client.connect();
await client.query('CREATE TABLE example_orders (created_at timestamptz, country text, amount numeric)');
await pipeline(process.stdin, client.query(from('COPY example_orders FROM STDIN (FORMAT csv, HEADER)')));
await client.end();
