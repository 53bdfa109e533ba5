import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { UserError, messageOf } from '../../platform/errors.js';
import type { Limits } from '../../platform/limits.js';
import { type FileInput, readRange, writeUnpacked } from '../input.js';
import { SUPPORTED, signatureOf } from '../signatures.js';

/** A client may pack in transit a file that is packed already. */
const MOST_LAYERS = 2;

const damaged = (packing: string, error: unknown): UserError =>
  new UserError(`The ${packing} data is cut off or damaged (${messageOf(error)}). Send the whole file again.`, 422);

async function gunzip({ path }: FileInput, target: string, limits: Limits): Promise<FileInput> {
  // A failure of either stream surfaces where the result is read.
  const unpacked = pipeline(createReadStream(path), createGunzip({ chunkSize: 1 << 18 }), () => {});
  try {
    return await writeUnpacked(target, unpacked, limits);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? damaged('gzip', error) : error;
  }
}

async function unzstd(input: FileInput, target: string, limits: Limits): Promise<FileInput> {
  const { ZstdFault, zstdDecoders } = await import('./zstd.js');
  const decode = (await zstdDecoders())();
  try {
    return await writeUnpacked(target, decode(readRange(input, 0, input.size)), limits);
  } catch (error) {
    throw error instanceof ZstdFault ? damaged('zstd', error) : error;
  }
}

export interface Unpacked {
  file: FileInput;
  /** The name that it had in a zip archive. */
  fileName?: string;
  gzip: boolean;
}

/** Takes a file out of gzip, zstd and zip, into `folder`. Each layer is held to the limit on unpacked size. */
export async function unpack(file: FileInput, folder: string, limits: Limits): Promise<Unpacked> {
  const unpacked: Unpacked = { file, gzip: signatureOf(file) === 'gzip' };
  for (let layer = 0; ; layer++) {
    const [signature, target] = [signatureOf(unpacked.file), join(folder, `unpacked-${layer}`)];
    if (signature === 'zip') {
      if (layer === MOST_LAYERS) return unpacked;
      const { unzipTable } = await import('./zip.js');
      const table = await unzipTable(unpacked.file, target, limits);
      if (table === undefined) return unpacked;
      Object.assign(unpacked, table);
    } else if (signature === 'gzip' || signature === 'zstd') {
      if (layer === MOST_LAYERS) throw new UserError(`The file is packed over and over. ${SUPPORTED}`, 422);
      unpacked.file = await (signature === 'gzip' ? gunzip : unzstd)(unpacked.file, target, limits);
    } else return unpacked;
  }
}
