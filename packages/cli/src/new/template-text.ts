import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findOwn } from '../project/own-files.js';

/** Each value is worked out only if the template asks for it, because some need what a table may lack. */
export type Values = Readonly<Record<string, () => string>>;

export const PLACEHOLDER = /<%(\w+)%>/g;

export function readTemplate(name: string): string {
  return readFileSync(join(findOwn('templates'), `${name}.tpl`), 'utf8').replaceAll('\r\n', '\n');
}

export function valueFor(values: Values, placeholder: string): string {
  return (values[placeholder] as () => string)();
}

/** In one pass, so that a value which looks like a placeholder stays text. */
export function fill(template: string, values: Values): string {
  return template.replace(PLACEHOLDER, (_, placeholder: string) => valueFor(values, placeholder));
}
