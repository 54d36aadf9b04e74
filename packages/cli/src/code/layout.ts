import { propertyKey } from './literals.js';

export const LINE_WIDTH = 110;

/** An expression. Text is written as it is, so a template literal's lines are never indented. */
export type Code = string | Group;

/** Items in brackets, on one line if they fit and otherwise one to a line. */
interface Group {
  readonly open: string;
  readonly items: readonly Code[];
  readonly close: string;
  readonly expanded: boolean;
}

export type Entry = readonly [key: string, value: Code | undefined];

/** An object literal. Entries with no value are left out. */
export function object(entries: readonly Entry[], expanded = false): Code {
  const items = entries.flatMap(([key, value]) =>
    value === undefined ? [] : [wrap(`${propertyKey(key)}: `, value)],
  );
  return items.length > 0 ? { open: '{', items, close: '}', expanded } : '{}';
}

export function array(items: readonly Code[], expanded = false): Code {
  return { open: '[', items, close: ']', expanded };
}

/** The parameters of a function, or the arguments of a call. */
export function parenthesised(items: readonly Code[]): Code {
  return { open: '(', items, close: ')', expanded: false };
}

/** The names of an import. */
export function braced(items: readonly string[]): Code {
  return { open: '{', items, close: '}', expanded: false };
}

export function wrap(before: string, code: Code, after = ''): Code {
  if (typeof code === 'string') return `${before}${code}${after}`;
  return { ...code, open: before + code.open, close: code.close + after };
}

/** Writes code out, starting at `indent`. */
export function layOut(code: Code, indent = ''): string {
  if (typeof code === 'string') return indent + code;
  const flat = flatten(code);
  if (flat !== undefined && indent.length + flat.length <= LINE_WIDTH) return indent + flat;
  const items = code.items.map((item) => layOut(wrap('', item, ','), `${indent}  `));
  return [indent + code.open, ...items, indent + code.close].join('\n');
}

function flatten(code: Code): string | undefined {
  if (typeof code === 'string') return code.includes('\n') ? undefined : code;
  const items = code.items.map(flatten);
  if (code.expanded || items.includes(undefined)) return undefined;
  const pad = code.open.endsWith('{') ? ' ' : '';
  return `${code.open}${pad}${items.join(', ')}${pad}${code.close}`;
}

/** `export class Name extends Base({ ... }) {}` */
export function statementClass(name: string, base: string, entries: readonly Entry[]): string {
  return layOut(wrap(`export class ${name} extends ${base}(`, object(entries, true), ') {}'));
}

/** An object literal, or nothing if it would be empty. */
export function objectIfAny(entries: readonly Entry[]): Code | undefined {
  return entries.length > 0 ? object(entries) : undefined;
}
