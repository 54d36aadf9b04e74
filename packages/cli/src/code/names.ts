import { isIdentifier } from './literals.js';

/** What a module-level name may not be: keywords, the globals that linters guard, and those that we use. */
const RESERVED = `
  abstract any arguments as async await boolean break case catch class const constructor continue debugger
  declare default delete do else enum escape eval export exports extends false finally for function globalThis
  if implements import in instanceof interface let module never new null number object package private protected
  public require return static string super switch symbol this throw true try type typeof undefined unescape
  unknown var void while with yield
  decodeURI decodeURIComponent encodeURI encodeURIComponent hasOwnProperty isFinite isNaN isPrototypeOf
  parseFloat parseInt propertyIsEnumerable toLocaleString toString valueOf
  AggregateError Array ArrayBuffer Atomics Awaited BigInt BigInt64Array BigUint64Array Boolean Buffer DataView Date
  Error EvalError FinalizationRegistry Float16Array Float32Array Float64Array Function Infinity Int16Array
  Int32Array Int8Array Intl Iterator JSON Map Math NaN Number Object Promise Proxy RangeError ReferenceError
  Reflect RegExp ReturnType Set SharedArrayBuffer String Symbol SyntaxError TypeError URIError Uint16Array
  Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet`
  .trim()
  .split(/\s+/);

/** The words of a name in any style. Accents are composed first, because macOS gives file names decomposed. */
function wordsOf(name: string): string[] {
  const usable = [...name.normalize('NFC')].map((character) =>
    /[^_$]/.test(character) && isIdentifier(`a${character}`) ? character : ' ',
  );
  return usable
    .join('')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})(?=\p{Ll})/gu, '$1 $2')
    .split(' ')
    .filter(Boolean)
    .map((word) => word.toLowerCase());
}

function identifier(words: readonly string[], fallback: string): string {
  const name = words.join('');
  if (isIdentifier(name)) return name;
  return name && isIdentifier(`_${name}`) ? `_${name}` : fallback;
}

const capitalised = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase());

/** `order lines` and `ORDER_LINES` give `OrderLines`. */
export function pascalCase(name: string): string {
  return identifier(wordsOf(name).map(capitalised), 'Unnamed');
}

/** `CustomerID` and `customer_id` give `customerId`. */
export function camelCase(name: string): string {
  const words = wordsOf(name).map((word, index) => (index === 0 ? word : capitalised(word)));
  return identifier(words, 'unnamed');
}

/** `GetStats` gives `get-stats`, for the name of a file. */
export function kebabCase(name: string): string {
  return wordsOf(name).join('-') || 'unnamed';
}

/** The field that reads a column. It may differ from the column's name only in case, which the mapper ignores. */
export function fieldName(column: string): string {
  const camel = camelCase(column);
  if (camel.toLowerCase() !== column.toLowerCase()) return column;
  // Linters refuse a property called `then`.
  return camel === 'then' ? 'Then' : camel;
}

/** Compares by code unit, so that an order does not depend on the machine's locale. */
export function byText<T>(key: (item: T) => string): (a: T, b: T) => number {
  return (a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b));
}

/** Hands out names that differ from each other and from those that are taken already. */
export class NameScope {
  readonly #taken: Set<string>;
  readonly #key: (name: string) => string;

  constructor(taken: readonly string[], key = (name: string) => name) {
    this.#taken = new Set(taken.map(key));
    this.#key = key;
  }

  /** The top level of a module with these imports. */
  static ofModule(imports: readonly string[]): NameScope {
    return new NameScope([...RESERVED, ...imports]);
  }

  /** The properties of a row, or the parameters of a statement, which are matched in any letter case. */
  static ofFields(): NameScope {
    return new NameScope(['then'], (name) => name.toLowerCase());
  }

  /** `name` if it is free; or else with `suffix`; or else with a number. */
  take(name: string, suffix = ''): string {
    const isTaken = (candidate: string): boolean => this.#taken.has(this.#key(candidate));
    let chosen = isTaken(name) ? name + suffix : name;
    for (let number = 2; isTaken(chosen); number++) chosen = `${name}${suffix}${number}`;
    this.#taken.add(this.#key(chosen));
    return chosen;
  }
}
