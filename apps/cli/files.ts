import { constants, accessSync, readFileSync, statSync } from 'node:fs';
import { UserError, messageOf } from '../../lib/platform/errors.js';

/** Refuses anything but a file that can be read, and returns its size. */
export function requireFile(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UserError(`${path}: no such file.`);
  if (!stats.isFile()) throw new UserError(`${path} is ${stats.isDirectory() ? 'a folder' : 'a stream'}. Name a file.`);
  accessSync(path, constants.R_OK);
  return stats.size;
}

/** Puts `subject` before the message of a refusal, so that the user knows which file or entry to mend. */
export async function about<T>(subject: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${subject}: ${error.message}`, error.status) : error;
  }
}

/** The documents of a YAML file, which JSON is too. */
export async function readYaml(path: string): Promise<unknown[]> {
  requireFile(path);
  const { parseAllDocuments } = await import('yaml');
  const documents = parseAllDocuments(readFileSync(path, 'utf8'), { merge: true });
  try {
    const [error] = documents.flatMap((document) => document.errors);
    if (error) throw error;
    return documents.map((document): unknown => document.toJS()).filter((value) => value !== null);
  } catch (error) {
    // The lines after the first quote the file, which may hold a secret.
    throw new UserError(`${path} is not valid YAML: ${messageOf(error).split('\n')[0].replace(/:$/, '')}.`);
  }
}
