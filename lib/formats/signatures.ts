import { type ByteSource, readAt } from './input.js';

/** Files by their first bytes, in hexadecimal. Those that cannot be read are named as a message would. */
const SIGNATURES = {
  gzip: /^1f8b/,
  // Parallel packers start with a frame that decoders skip.
  zstd: /^(28b52ffd|5.2a4d18)/,
  zip: /^504b0(304|506)/,
  parquet: /^50415231(15|..00|$)/,
  // A file, or a stream, which starts with the length of its schema.
  arrow: /^(4152524f573100|ffffffff......00)/,
  'an Excel 97 or password-protected workbook': /^d0cf11e0/,
  'compressed with bzip2': /^425a683.314159/,
  'compressed with xz': /^fd377a585a00/,
  'compressed with LZ4': /^04224d18/,
  'a 7z archive': /^377abcaf/,
  'encrypted Parquet': /^50415245(15|..00|....00)/,
  'in version 1 of Feather': /^4645413100000000/,
  'an Avro file': /^4f626a01/,
  'a PDF document': /^255044462d/,
  'an image': /^(89504e47|ffd8ff)/,
};

export type Signature = keyof typeof SIGNATURES;

export const SUPPORTED = 'Send CSV, JSON, NDJSON, Parquet, Arrow or xlsx, plain or packed with gzip, zstd or zip.';

export function signatureOf(input: ByteSource): Signature | undefined {
  const start = readAt(input, 0, 8).toString('hex');
  return (Object.keys(SIGNATURES) as Signature[]).find((name) => SIGNATURES[name].test(start));
}
