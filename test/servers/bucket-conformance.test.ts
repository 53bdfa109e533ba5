import { join } from 'node:path';
import { describeConformance } from '../conformance/suite.js';
import { writeFolder } from '../conformance/tables.js';
import { startBucket } from '../support/bucket.js';
import { scratchFolder } from '../support/config.js';
import { testService } from '../support/service.js';

const [bucket, root] = [await startBucket(), scratchFolder()];

describeConformance(await testService(), {
  async S3(name, table) {
    await writeFolder(join(root, name), 'parquet', table);
    await bucket.putFolder(name, join(root, name));
    return bucket.source(`${name}/*.parquet`);
  },
});
