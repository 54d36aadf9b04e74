import { validateHeaderName, validateHeaderValue } from 'node:http';

/**
 * Throws where Node would, for a call that is about to be held back. Left to Node, the mistake would come to
 * light after the commit.
 */
export function checkOutput(method: string, args: readonly unknown[]): void {
  if (method === 'writeHead') {
    const headers = args.slice(1).find((arg) => typeof arg === 'object' && !Array.isArray(arg));
    for (const [name, value] of Object.entries(headers ?? {})) {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    }
    return;
  }
  const [chunk] = args;
  if (typeof chunk === 'string' || ArrayBuffer.isView(chunk)) return;
  if (method !== 'write' && (!chunk || typeof chunk === 'function')) return;
  const message = `A response is written as a string or as bytes, not as ${chunk === null ? 'null' : typeof chunk}`;
  throw Object.assign(new TypeError(message), { code: 'ERR_INVALID_ARG_TYPE' });
}

/** It has Node's code, because frameworks test for that. */
export function headersSentError(): Error {
  return Object.assign(new Error('The response has begun, so its headers cannot change'), {
    code: 'ERR_HTTP_HEADERS_SENT',
  });
}
