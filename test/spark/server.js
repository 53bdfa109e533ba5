// A real Spark Connect server on loopback, for the tests and the benchmark.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pythonWith } from '../../bench/environments.js';

/** SPARK_VERSION=4.0.0 tests that version. */
const { SPARK_VERSION: version = '4.3.0' } = process.env;
const PYSPARK = { name: 'pyspark', version, folder: join('.venv-spark', version) };

/** Installs PySpark at first use. The server asks for `token`, and picks its own port. */
export async function startSpark({ memory = '1g', settings = {} } = {}) {
  const python = pythonWith(PYSPARK);
  const folder = mkdtempSync(join(tmpdir(), 'driftline-spark-'));
  const token = randomBytes(16).toString('hex');
  const conf = Object.entries({
    'spark.connect.grpc.binding.address': '127.0.0.1',
    'spark.connect.grpc.binding.port': 0,
    'spark.driver.memory': memory,
    'spark.local.dir': folder,
    'spark.sql.catalogImplementation': 'in-memory',
    'spark.sql.shuffle.partitions': 2,
    'spark.ui.enabled': false,
    ...settings,
  }).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);
  const main = ['--class', 'org.apache.spark.sql.connect.service.SparkConnectServer', 'spark-internal'];
  const child = spawn(join(dirname(python), 'spark-submit'), ['--master', 'local[*]', ...conf, ...main], {
    cwd: folder,
    env: {
      ...process.env,
      PYSPARK_PYTHON: python,
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_CONNECT_AUTHENTICATE_TOKEN: token,
    },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = once(child, 'close');
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  let output = '';
  const port = await new Promise((resolve, reject) => {
    child.stderr.setEncoding('utf8').on('data', (text) => {
      output = (output + text).slice(-20_000);
      const started = /Connect server started at: \S*:(\d+)\s/.exec(output);
      if (started) resolve(Number(started[1]));
    });
    ended.then(() => reject(new Error(`Spark did not start. It needs Java 17 or later.\n${output}`)), reject);
  });

  async function stop() {
    kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
  return { port, token, url: `sc://127.0.0.1:${port}/;token=${token}`, stop };
}
