import type { OutgoingHttpHeader } from 'node:http';

/** Where a response's headers are kept until they are sent: Node's response, or Fastify's reply. */
export interface HeaderStore {
  getHeaders(): Record<string, OutgoingHttpHeader | undefined>;
  removeHeader(name: string): unknown;
  setHeader(name: string, value: OutgoingHttpHeader): unknown;
}

/** The part of a Fastify reply that keeps headers. */
export interface ReplyHeaders extends Omit<HeaderStore, 'setHeader'> {
  header(name: string, value: OutgoingHttpHeader): unknown;
}

/** Gives the function that puts the headers back as they are now. */
export function rememberHeaders(store: HeaderStore | ReplyHeaders): () => void {
  // Cookies are added to their array in place.
  const before = Object.entries(store.getHeaders()).map(
    ([name, value]) => [name, Array.isArray(value) ? [...value] : value] as const,
  );
  return () => {
    for (const name of Object.keys(store.getHeaders())) {
      store.removeHeader(name);
    }
    for (const [name, value] of before) {
      if (value === undefined) continue;
      if ('setHeader' in store) store.setHeader(name, value);
      else store.header(name, value);
    }
  };
}
