// A real MySQL or MariaDB on loopback, for the tests and the benchmark.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { condaPrograms } from '../servers/conda.js';
import { freePort, runUntilReady, serverFolder, writeCertificate } from '../support/programs.js';

/** Each fills the data folder, and gives the server's command. Only MySQL gets TLS, so that both ways are tested. */
const INSTALLERS = {
  MySQL(flags) {
    const program = join(condaPrograms('mysql-server=9'), 'mysqld');
    execFileSync(program, [...flags, '--initialize-insecure'], { stdio: 'pipe' });
    const tls = ['--ssl-cert=../cert.pem', '--ssl-key=../key.pem'];
    return [program, ...flags, '--mysqlx=OFF', '--skip-log-bin', ...tls];
  },
  MariaDB(flags) {
    execFileSync('mariadb-install-db', [...flags, '--skip-test-db'], { stdio: 'pipe' });
    return ['/usr/sbin/mariadbd', ...flags, '--skip-ssl'];
  },
};

/** The server has no time zone tables, and a zone that is not UTC. `url` is that of a user who may only select. */
export async function startMysql(flavour) {
  const [folder, port, password] = [serverFolder(), await freePort(), randomBytes(16).toString('hex')];
  const certificate = writeCertificate(folder);
  const setup = [
    'CREATE DATABASE shop CHARACTER SET utf8mb4;',
    ...['admin', 'reader'].map((user) => `CREATE USER ${user}@'127.0.0.1' IDENTIFIED BY '${password}';`),
    "GRANT ALL ON *.* TO admin@'127.0.0.1';",
    "GRANT SELECT ON shop.* TO reader@'127.0.0.1';",
  ];
  writeFileSync(join(folder, 'setup.sql'), setup.join('\n'));
  const [program, ...flags] = INSTALLERS[flavour]([
    ...['--no-defaults', `--user=${userInfo().username}`, `--datadir=${join(folder, 'data')}`, `--tmpdir=${folder}`],
    ...['--skip-name-resolve', '--innodb-flush-log-at-trx-commit=0', '--innodb-doublewrite=0'],
  ]);
  flags.push('--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(folder, 'socket')}`);
  flags.push(`--init-file=${join(folder, 'setup.sql')}`, '--default-time-zone=+05:30');
  const stop = await runUntilReady(program, flags, folder, /ready for connections/);
  const admin = await mysql.createConnection({
    host: '127.0.0.1',
    port,
    user: 'admin',
    password,
    database: 'shop',
    allowPublicKeyRetrieval: true,
  });
  await admin.query("SET time_zone = '+00:00', sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES'");
  return {
    port,
    password,
    certificate,
    url: `mysql://reader:${password}@127.0.0.1:${port}/shop`,
    sql: async (text, values) => (await admin.query(text, values))[0],
    stop: () => admin.end().finally(stop),
  };
}
