import { printable } from '../terminal/printable.js';

const IDENTIFIER = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;
/** Later versions of Unicode add letters that older compilers refuse; these blocks are long settled. */
const SETTLED =
  /^[\w$\u00c0-\u024f\u0386-\u03ce\u0400-\u0481\u3041-\u3093\u30a1-\u30f6\u4e00-\u9fa5\uac00-\ud7a3]+$/;

export function isIdentifier(text: string): boolean {
  return IDENTIFIER.test(text) && SETTLED.test(text);
}

/** A string literal, in the quotes that need the fewest escapes, as formatters choose them. */
export function stringLiteral(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  const escaped = text
    .replaceAll('\\', '\\\\')
    .replaceAll(quote, `\\${quote}`)
    .replaceAll('\n', '\\n')
    // Linters take `${` in a plain string for a mistake.
    .replace(/\$(?=\{)/g, '\\x24');
  return `${quote}${printable(escaped)}${quote}`;
}

/** Text for the inside of a template literal. It keeps its line breaks, and interpolates nothing. */
export function templateText(text: string): string {
  return printable(text.replace(/[\\`]|\$(?=\{)/g, '\\$&'), '\n\t');
}

/** The key of a property in an object literal or a type. */
export function propertyKey(name: string): string {
  return isIdentifier(name) ? name : stringLiteral(name);
}

/** A TSDoc comment that its text cannot end, and in which no tool finds a directive. */
export function docComment(lines: readonly string[]): string {
  const safe = lines.map((line) =>
    printable(line.replace(/\s+/g, ' ').trim())
      .replaceAll('*/', '*\\/')
      .replaceAll('@', '\\@')
      .replace(/(biome|eslint|prettier)-(?=ignore|disable)/g, '$1 '),
  );
  if (safe.length === 1) return `/** ${safe[0]} */`;
  return ['/**', ...safe.map((line) => ` * ${line}`.trimEnd()), ' */'].join('\n');
}
