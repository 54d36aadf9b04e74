import type { Json } from './value-codec.js';

/** Raise it with any change to what is stored. docs/caching.md describes the format. */
export const FORMAT = 1;

/** One request that a query sent, as a digest, and what the database answered. */
export interface Reply {
  readonly request: string;
  readonly result: Json;
}

/** The database's replies before mapping; or a finished value, with the digest of the class that it is for. */
export type Content = { readonly replies: readonly Reply[] } | { readonly value: Json; readonly of: string };

export interface Entry {
  readonly format: typeof FORMAT;
  /** The tokens that the version records held before the database was read. */
  readonly versions: string;
  /** When that was. Times are milliseconds since 1970. */
  readonly readAt: number;
  readonly expiresAt: number;
  readonly content: Content;
}

/** Throws unless `stored` is an entry in this format. Its content is proved by being used. */
export function parseEntry(stored: unknown): Entry {
  const entry = JSON.parse(stored as string) as Entry;
  const { format, versions, readAt, expiresAt, content } = entry;
  const whole = 'replies' in content ? Array.isArray(content.replies) : content.value !== undefined;
  if (
    format === FORMAT &&
    typeof versions === 'string' &&
    [readAt, expiresAt].every(Number.isFinite) &&
    whole
  )
    return entry;
  throw new TypeError(`not an entry of format ${FORMAT}`);
}
