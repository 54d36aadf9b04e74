import { AmbientSqlError, type IDatabaseContext } from '@ambient-sql/abstractions';
import { hasCode } from '@ambient-sql/abstractions/engine';
import type { Plan, Step } from '../scripts/plan.js';
import { countNewlines } from '../scripts/script-error.js';
import { withConnection } from './with-connection.js';

/** Runs every step on one connection, so that SET options, temp tables and transactions span batches. */
export function applyPlan(db: IDatabaseContext, { steps }: Plan, timeoutMs?: number): Promise<void> {
  return withConnection(
    db,
    async (run, connection) => {
      let opener: Step | undefined;
      for (const step of steps) {
        for (let round = 0; round < step.count; round++) {
          await (step.control ? connection[step.control]({}) : run(step.sql)).catch((error: unknown) => {
            // Migration tools write BEGIN TRANSACTION in one batch and COMMIT in a later one.
            if (!hasCode(error, 'TRANSACTION_LEFT_OPEN')) throw locate(error, step);
          });
        }
        opener = connection.state === 'idle' ? undefined : (opener ?? step);
      }
      if (!opener) return;
      const message = 'this batch begins a transaction that is never committed';
      throw locate(new AmbientSqlError('TRANSACTION_LEFT_OPEN', message), opener);
    },
    timeoutMs,
  );
}

function locate(error: unknown, { file, line, sql }: Step): unknown {
  if (!(error instanceof AmbientSqlError)) return error;
  const { code, message, serverMessages, constraint, column } = error;
  const { line: reported, procedure } = serverMessages?.[0] ?? {};
  const firstLine = countNewlines(/^\s*/.exec(sql)?.[0] ?? '') + 1;
  // A line inside a procedure or trigger that the batch only called is not a line of the batch.
  const elsewhere = procedure && !/\b(CREATE|ALTER)\s+(PROC|PROCEDURE|FUNCTION|TRIGGER|VIEW)\b/i.test(sql);
  const fits = reported !== undefined && !elsewhere && reported <= countNewlines(sql) + 1;
  const at = line - 1 + (fits ? Math.max(reported, firstLine) : firstLine);
  return new AmbientSqlError(code, `${file}:${at}: ${message}`, {
    cause: error,
    serverMessages,
    constraint,
    column,
  });
}
