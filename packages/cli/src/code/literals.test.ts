import { TSQL_LEXICON } from '@ambient-sql/abstractions/engine';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { docComment, propertyKey, stringLiteral } from './literals.js';
import { camelCase, fieldName, kebabCase, pascalCase } from './names.js';
import { sqlCode } from './sql-code.js';

const piece = fc.constantFrom(
  ...'`$\\{}\'"*/@ a1_\n\r\t\0\x1b\u2028\u202e',
  '\ud800',
  '😀',
  'é',
  'ß',
  'İ',
  '${',
);
const text = fc.oneof(fc.string({ unit: piece }), fc.string({ unit: 'binary' }));
const holds = (test: (given: string) => void) =>
  fc.assert(
    fc.property(text, (given) => void test(given)),
    { seed: 1, numRuns: 300 },
  );
const evaluate = (code: string): unknown => new Function(`return ${code}`)();

describe('text in written code', () => {
  it('is the same text as a string, a key or a string inside SQL', () => {
    holds((given) => {
      expect(evaluate(stringLiteral(given))).toBe(given);
      expect(evaluate(`Object.keys({ ${propertyKey(given)}: 1 })`)).toEqual([given]);
      const literal = `'${given.replaceAll("'", "''")}'`;
      expect(evaluate(sqlCode(`SELECT\n${literal}`, TSQL_LEXICON))).toBe(`\n    SELECT\n    ${literal}`);
    });
  });

  it('never ends its comment', () => {
    holds((given) => expect(docComment([given]).slice(2).indexOf('*/')).toBe(docComment([given]).length - 4));
  });

  it('gives identifiers, and fields that still match their columns', () => {
    holds((given) => {
      expect(
        evaluate(`(() => { const ${pascalCase(given)} = { ${camelCase(given)}: 1 }; return 1 })()`),
      ).toBe(1);
      expect(fieldName(given).toLowerCase()).toBe(given.toLowerCase());
    });
  });

  it.each([
    ['GetStats', 'GetStats', 'getStats', 'get-stats'],
    ['get stats', 'GetStats', 'getStats', 'get-stats'],
    ['GET_STATS', 'GetStats', 'getStats', 'get-stats'],
    ['CustomerID', 'CustomerId', 'customerId', 'customer-id'],
    ['HTMLPageIDs', 'HtmlPageIds', 'htmlPageIds', 'html-page-ids'],
    ['cafe\u0301 list', 'CaféList', 'caféList', 'café-list'],
    ['2024 sales', '_2024Sales', '_2024Sales', '2024-sales'],
    ['***', 'Unnamed', 'unnamed', 'unnamed'],
  ])('names %s', (given, ...names) => {
    expect([pascalCase(given), camelCase(given), kebabCase(given)]).toEqual(names);
  });
});
