import { join } from 'node:path';
import { condaPrograms } from './conda.js';

const KEYS = { accessKeyId: 'test-access-key', secretAccessKey: 'test/secret+key' };

/** How to run MinIO on a loopback port, with its data in the working folder, and how a source connects to it. */
export function minioAt(port, region) {
  return {
    program: join(condaPrograms('minio-server'), 'minio'),
    args: ['server', '--address', `127.0.0.1:${port}`, 'data'],
    env: {
      MINIO_ROOT_USER: KEYS.accessKeyId,
      MINIO_ROOT_PASSWORD: KEYS.secretAccessKey,
      MINIO_SITE_REGION: region,
      // It would otherwise open a console on every interface, and call its maker for updates.
      MINIO_BROWSER: 'off',
      MINIO_UPDATE: 'off',
    },
    connection: { endpoint: `http://127.0.0.1:${port}`, ...KEYS },
  };
}
