import { forget, remember } from '../storage.js';
import { ApiError, call, session } from './client.js';
import type { Access } from './shapes.js';

const WRONG_KEY = 'That key is wrong or has been revoked.';

export async function checkKey(key: string): Promise<Access> {
  // A header cannot hold other characters, and fetch would report them as a network failure.
  if (!/^[ -~]+$/.test(key)) throw new ApiError(WRONG_KEY, 401);
  const response = await call('access', { key }).catch((error: ApiError) => {
    throw error.status === 401 ? new ApiError(WRONG_KEY, 401) : error;
  });
  const access = (await response.json()) as Access;
  if (access.scopes.every((scope) => scope === 'ingest')) {
    throw new ApiError('That key can only send data. The dashboard needs one with the scope read or admin.', 403);
  }
  return access;
}

export async function signIn(key: string, stay: boolean): Promise<void> {
  const access = await checkKey(key);
  remember('key', key, stay ? 'localStorage' : 'sessionStorage');
  session.set({ key, access });
}

export function signOut(): void {
  forget('key');
  session.set({});
}

/** What the key allows, so that pages offer nothing that would be refused. */
export function allowed(): Record<'edit' | 'run' | 'seeChannels' | 'manage', boolean> {
  const current = session.get();
  const { scopes, datasets } = current.key === undefined ? { scopes: [] as string[], datasets: [] } : current.access;
  const admin = scopes.includes('admin');
  return { edit: admin, run: admin || scopes.includes('ingest'), seeChannels: !datasets, manage: admin && !datasets };
}
