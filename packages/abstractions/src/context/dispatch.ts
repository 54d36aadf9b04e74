import { setImmediate } from 'node:timers/promises';
import { Cancellation } from '../connections/cancellation.js';
import { LoneChannel } from '../connections/channel.js';
import { AmbientSqlError, hasCode } from '../errors/ambient-sql-error.js';
import { blame, type CallSite } from '../errors/call-site.js';
import { batchOf } from '../statements/command-batch.js';
import { nameOf } from '../statements/definition.js';
import type { ICommand, IQuery } from '../statements/operation.js';
import { kindOf } from '../types/misfit.js';
import { checkLimits, invalidArgument } from '../unit-of-work/options.js';
import { UnitCall } from '../unit-of-work/unit-call.js';
import type { CallOptions } from './command-query-context.js';
import { type CommandInvocation, decorate, type QueryInvocation } from './decorator.js';
import type { Runtime } from './runtime.js';
import { Session } from './session.js';

/** One call of `query`, `stream`, `execute` or `executeAll`. */
export interface Call<T> {
  readonly kind: 'query' | 'stream' | 'command';
  readonly operation: IQuery<unknown> | ICommand<unknown>;
  readonly options: CallOptions;
  readonly site: CallSite;
  perform(session: Session): Promise<T>;
}

/** Takes every operation down the one path: the ambient unit, the decorators, and a session. */
export function dispatch<T>(runtime: Runtime, call: Call<T>): Promise<T> {
  const unit = runtime.ambient?.unit;
  if (!unit && call.kind === 'command' && runtime.options.allowCommandsOutsideUnit)
    return inOwnUnit(runtime, call);
  const reportedByUnit = unit?.isOpen;
  const promise = run(runtime, call);
  // The unit fails with it, so it is not lost if it is never awaited, and need not end the process.
  if (reportedByUnit) promise.catch(() => {});
  return promise;
}

async function inOwnUnit<T>(runtime: Runtime, call: Call<T>): Promise<T> {
  return new UnitCall(runtime, { name: nameOfCall(call) }, call.site).run(() => dispatch(runtime, call));
}

async function run<T>(runtime: Runtime, call: Call<T>): Promise<T> {
  const unit = runtime.ambient?.unit;
  let end: (() => void) | undefined;
  const fail = (error: unknown): void => {
    blame(error, nameOfCall(call, error), call.site);
    unit?.doom(error);
  };

  try {
    admit(runtime, call);
    const name = nameOfCall(call);
    const cancellation = new Cancellation(unit?.cancellation ?? runtime.shutdown).limit(
      call.options,
      'the call',
    );
    const channel = unit ?? new LoneChannel(runtime.primary, { name });
    const hasDeadline = call.options.timeoutMs !== undefined;
    const session = new Session({
      name,
      unit: unit?.info,
      channel,
      cancellation,
      hasDeadline,
      log: runtime.log,
    });
    end = () => {
      session.close();
      cancellation.dispose();
      (unit?.operations ?? runtime.activity).finish();
    };

    cancellation.throwIfCancelled();
    if (runtime.decorators.length === 0) return await cancellation.race(call.perform(session));

    const { kind, operation, options } = call;
    const batch = kind === 'command' ? batchOf(operation) : undefined;
    const { database } = channel.lender.engine;
    const invocation = {
      kind,
      name,
      operation,
      batch,
      options,
      unit: unit?.info,
      database,
      sql: session.sent,
    };
    const decorated = decorate(
      runtime.decorators,
      invocation as QueryInvocation | CommandInvocation,
      async () => {
        try {
          return await cancellation.race(call.perform(session));
        } catch (error) {
          // Decorators see the error as the caller will, and cannot save the unit by swallowing it.
          cancellation.detach();
          fail(error);
          throw error;
        }
      },
    );
    return await cancellation.race(decorated);
  } catch (error) {
    fail(error);
    // Under Promise.all, the failure that doomed the unit must arrive before those that it caused.
    if (hasCode(error, 'UNIT_DOOMED')) await setImmediate();
    throw error;
  } finally {
    end?.();
  }
}

/** Throws unless the call may start, and otherwise counts it as running. */
function admit(runtime: Runtime, { kind, operation, options }: Call<unknown>): void {
  const { unit, readOnly } = runtime.ambient ?? {};
  unit?.assertOpen();
  checkLimits(options);
  checkOperation(operation, kind === 'command' ? 'execute' : 'query');
  if (kind === 'command') {
    for (const command of batchOf(operation) ?? []) checkOperation(command, 'execute');
    if (readOnly)
      throw new AmbientSqlError('READ_ONLY_UNIT', 'a command cannot run in a readOnly unit of work');
    if (!unit) {
      runtime.shutdown.throwIfCancelled();
      throw new AmbientSqlError(
        'NO_UNIT_OF_WORK',
        'a command must run inside db.unitOfWork. If it does, a callback API has lost the async context: ' +
          'wrap that callback in AsyncResource.bind',
      );
    }
    unit.transaction.hasWritten = true;
  }
  if (unit) unit.operations.start();
  else runtime.admit();
}

function checkOperation(operation: unknown, method: 'query' | 'execute'): void {
  if (typeof (operation as Record<string, unknown> | undefined)?.[method] === 'function') return;
  const [wanted, other] = method === 'query' ? ['query', 'execute'] : ['command', 'query'];
  if (typeof operation === 'function')
    throw invalidArgument(`pass an instance of the ${wanted}, made with new`);
  if (typeof operation === 'object' && operation !== null && other in operation) {
    throw invalidArgument(`this is not a ${wanted}; run it with db.${other}`);
  }
  throw invalidArgument(`expected a ${wanted}, but got ${kindOf(operation)}`);
}

/** A batch is named for the command that failed, or for its commands if they are all of one class. */
function nameOfCall({ operation }: Call<unknown>, error?: unknown): string {
  if (Object(operation) !== operation) return '(nothing)';
  const batch = batchOf(operation);
  if (!batch) return nameOf(operation);
  const named = batch[(error as Partial<AmbientSqlError> | undefined)?.index ?? -1] ?? sharedKind(batch);
  return named ? nameOf(named) : 'executeAll';
}

function sharedKind([first, ...rest]: readonly object[]): object | undefined {
  return rest.every((other) => other?.constructor === first?.constructor) ? first : undefined;
}
