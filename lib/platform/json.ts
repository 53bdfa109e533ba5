import secureJson from 'secure-json-parse';
import { UserError, messageOf } from './errors.js';
import { type Limits, pastLimit } from './limits.js';

const [QUOTE, BACKSLASH] = [0x22, 0x5c];

function isDeeperThan(bytes: Uint8Array, most: number): boolean {
  for (let at = 0, depth = 0, quoted = false; at < bytes.length; at++) {
    const byte = bytes[at];
    if (quoted && byte === BACKSLASH) at++;
    else if (byte === QUOTE) quoted = !quoted;
    else if (!quoted && (byte === 0x5b || byte === 0x7b) && ++depth > most) return true;
    else if (!quoted && (byte === 0x5d || byte === 0x7d)) depth--;
  }
  return false;
}

/** A request's JSON; undefined for an empty body. */
export function parseJson(bytes: Uint8Array, limits: Limits, field = 'body'): unknown {
  if (bytes.length === 0) return undefined;
  if (isDeeperThan(bytes, limits.jsonDepth))
    throw pastLimit('jsonDepth', limits, `${field}: the JSON is nested deeper`, 'Flatten it');
  try {
    return secureJson.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    // The parser quotes the text near the fault, which may hold a password.
    const cause = messageOf(error).replace(/, (\.\.\.)?".*$/s, '');
    throw new UserError(`${field}: not valid JSON (${cause}). Send UTF-8 JSON.`);
  }
}

/** A form field that holds JSON. One that says so in its content type arrives parsed. */
export function parseField(name: string, value: unknown, limits: Limits): unknown {
  return typeof value === 'string' ? parseJson(Buffer.from(value), limits, name) : value;
}
