import { TEMPLATES } from './template-list.js';
import { PLACEHOLDER, readTemplate, type Values, valueFor } from './template-text.js';

/** These are known already, so the cursor need not stop at them. */
const FIXED = new Set(['library', 'modelImports']);

/** A template in VS Code's syntax: each placeholder is a tab stop that holds the example's value. */
function snippetBody(template: string, values: Values): string[] {
  const stops: string[] = [];
  const body = template
    .trimEnd()
    .replace(/[\\$]/g, '\\$&')
    .replace(PLACEHOLDER, (_, placeholder: string) => {
      const value = valueFor(values, placeholder).replace(/[\\$}]/g, '\\$&');
      if (FIXED.has(placeholder)) return value;
      if (!stops.includes(placeholder)) stops.push(placeholder);
      return `\${${stops.indexOf(placeholder) + 1}:${value}}`;
    });
  return body.split('\n');
}

/** A `.code-snippets` file with every template of TypeScript. */
export function snippetsFile(valuesOf: (template: string) => Values): string {
  const snippets = Object.entries(TEMPLATES)
    .filter(([, { file }]) => file.endsWith('.ts'))
    .map(([name, { summary }]) => [
      `ambient-sql ${name}`,
      {
        scope: 'typescript',
        prefix: `sql-${name}`,
        description: summary,
        body: snippetBody(readTemplate(name), valuesOf(name)),
      },
    ]);
  return `${JSON.stringify(Object.fromEntries(snippets), null, 2)}\n`;
}
