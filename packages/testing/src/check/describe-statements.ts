import { relative } from 'node:path';
import type { IQueryContext } from '@ambient-sql/abstractions';
import { beforeAll, describe, it } from 'vitest';
import { checkSubjects } from './check-statements.js';
import { findSubjects } from './find-subjects.js';
import type { CheckStatementsOptions, StatementSource } from './options.js';
import type { CheckReport, Finding, StatementResult } from './report.js';

/** Each round trip has the context's own limit. This one only has to outlast a great many statements. */
const TIMEOUT_MS = 600_000;

/**
 * Declares one Vitest test for each statement. An unverified statement that gives its reason is skipped.
 *
 * @param db a context, or a function that gives one once the file's `beforeAll` hooks have run
 * @example
 * describeStatements(db, 'src/sql');
 */
export function describeStatements(
  db: IQueryContext | (() => IQueryContext | Promise<IQueryContext>),
  source: StatementSource,
  options: CheckStatementsOptions = {},
): void {
  describe('SQL fits the schema', async () => {
    const subjects = await findSubjects(source, options);
    let report: CheckReport;
    beforeAll(async () => {
      report = await checkSubjects(typeof db === 'function' ? await db() : db, subjects, options);
    }, TIMEOUT_MS);

    for (const [index, { name }] of subjects.entries()) {
      it(name, async ({ annotate, skip }) => {
        const result = report.results[index] as StatementResult;
        if (!result.ok) throw failureOf(result);
        for (const finding of result.findings) await annotate(explain(finding, result), 'warning');
        if (result.allowed) skip(`unverified: ${result.allowed}`);
      });
    }
  });
}

function explain({ severity, code, message, sql, line, sample }: Finding, result: StatementResult): string {
  const at = line ?? result.line;
  return [
    `${severity} ${code}: ${message}${sample === undefined ? '' : ` (sample ${sample})`}`,
    ...(sql ? [`  ${sql.line} | ${sql.text}`] : []),
    ...(result.file ? [`  in ${relative('.', result.file)}${at ? `:${at}` : ''}`] : []),
  ].join('\n');
}

/** Its stack is the offending line, so that the reporter shows the user's code rather than ours. */
export function failureOf(result: StatementResult): Error {
  const { name, status, findings, file, line } = result;
  const advice =
    status === 'unverified' ? ["To accept this, give it check: { allowUnverified: 'the reason' }"] : [];
  const error = new Error(
    [`${name} is ${status}`, ...findings.map((finding) => explain(finding, result)), ...advice].join('\n'),
  );
  const at = findings[0]?.line ?? line;
  if (file && at) error.stack = `Error: ${error.message}\n    at ${file}:${at}:1`;
  return error;
}
