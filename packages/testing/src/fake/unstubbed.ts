import { inspect, isDeepStrictEqual } from 'node:util';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { nameOf } from '@ambient-sql/abstractions/engine';
import { distance } from 'fastest-levenshtein';
import type { Stubs } from './stubs.js';

interface Difference {
  readonly path: string;
  readonly stubbed: unknown;
  readonly received: unknown;
}

const MAX_SHOWN = 10;

const show = (value: unknown): string =>
  inspect(value, {
    depth: 4,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 20,
    maxStringLength: 200,
  });
const classOf = (target: object): object => (typeof target === 'function' ? target : target.constructor);

/** A declared operation is its `params`, and a hand-written one its fields. */
function valuesOf(operation: object): unknown {
  const fields: Record<string, unknown> = { ...operation };
  return Object.keys(fields).join() === 'params' ? fields.params : fields;
}

/** Says why nothing answered. Unlike other errors it shows values: they are a test's, and are the point. */
export function unstubbed(operation: object, stubs: Stubs): AmbientSqlError {
  const message = `no stub answers ${nameOf(operation)} ${show(valuesOf(operation))}. ${advice(operation, stubs)}`;
  return new AmbientSqlError('INVALID_CONFIGURATION', message);
}

function advice(operation: object, stubs: Stubs): string {
  if (stubs.wasSpent(operation)) return 'Its `once` stubs are used up';
  const [nearest] = stubs.targets
    .filter((target) => typeof target !== 'function' && classOf(target) === classOf(operation))
    .map((target) => differences(valuesOf(target), valuesOf(operation), ''))
    .sort((a, b) => a.length - b.length || weight(a) - weight(b));
  if (nearest) {
    const lines = nearest
      .slice(0, MAX_SHOWN)
      .flatMap(({ path, stubbed, received }) => [
        `- ${path}: ${show(stubbed)}`,
        `+ ${path}: ${show(received)}`,
      ]);
    return ['The nearest stub (-) differs from the call (+):', ...lines].join('\n');
  }
  const name = nameOf(operation);
  const others = [...new Set(stubs.targets.map(nameOf))].sort(
    (a, b) => distance(a, name) - distance(b, name),
  );
  if (others[0] === name) return 'Another class of that name is stubbed. Is its module loaded twice?';
  const stubbed = others.length > 0 ? `. There are stubs for ${others.slice(0, MAX_SHOWN).join(', ')}` : '';
  return `Add one with db.on(${operation.constructor?.name}).returns(...)${stubbed}`;
}

const weight = (found: readonly Difference[]): number =>
  found.reduce((sum, { stubbed, received }) => sum + distance(show(stubbed), show(received)), 0);

function differences(stubbed: unknown, received: unknown, path: string, depth = 0): Difference[] {
  if (isDeepStrictEqual(stubbed, received)) return [];
  const whole = [{ path: path || 'values', stubbed, received }];
  if (depth > 5 || !isData(stubbed) || !isData(received)) return whole;
  const inner = Object.keys({ ...stubbed, ...received }).flatMap((key) => {
    const step = Array.isArray(stubbed) ? `[${key}]` : `${path && '.'}${key}`;
    return differences(stubbed[key], received[key], path + step, depth + 1);
  });
  return inner.length > 0 ? inner : whole;
}

function isData(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || (typeof value === 'object' && value?.constructor === Object);
}
