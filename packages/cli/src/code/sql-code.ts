import { type Lexicon, scanSql } from '@ambient-sql/abstractions/engine';
import { stringLiteral, templateText } from './literals.js';

const INDENT = '    ';
const SHORT = 100;

/** SQL as a literal in a declaration. Only the white space between tokens changes: strings keep every byte. */
export function sqlCode(sql: string, lexicon: Lexicon): string {
  if (!sql.includes('\n') && sql.length <= SHORT) return stringLiteral(sql);
  const indented = scanSql(sql, lexicon).map(({ kind, text }) => {
    if (kind !== 'space' || !text.includes('\n')) return text;
    const lines = text.split('\n');
    return `${'\n'.repeat(lines.length - 1)}${INDENT}${lines.at(-1)}`;
  });
  return `\`\n${INDENT}${templateText(indented.join(''))}\``;
}
