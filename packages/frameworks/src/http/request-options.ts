import {
  AmbientSqlError,
  type ICommandQueryContext,
  type UnitOfWorkOptions,
} from '@ambient-sql/abstractions';

/** The options of a request's unit. A request's body can be read only once, so it cannot retry. */
export type RequestUnitOptions = Omit<UnitOfWorkOptions, 'retry'>;

/** The same options for every request, or a function that chooses them. `false` gives a request no unit. */
export type PerRequest<Request> =
  | RequestUnitOptions
  | ((request: Request) => RequestUnitOptions | false | Promise<RequestUnitOptions | false>);

export async function chooseOptions<Request>(
  source: PerRequest<Request>,
  request: Request,
): Promise<RequestUnitOptions | false> {
  return checkOptions(typeof source === 'function' ? await source(request) : source);
}

export function checkOptions(options: RequestUnitOptions | false): RequestUnitOptions | false {
  if (options === false) return false;
  if (typeof options !== 'object' || options === null) {
    throw new AmbientSqlError(
      'INVALID_ARGUMENT',
      `A request's unit of work takes an object of options, or false for no unit, but got ${options === null ? 'null' : typeof options}`,
    );
  }
  if ((options as UnitOfWorkOptions).retry) throw cannotRetry();
  return options;
}

export function cannotRetry(): AmbientSqlError {
  return new AmbientSqlError(
    'INVALID_ARGUMENT',
    'A handler that writes its own response cannot be run twice, so its unit cannot retry. ' +
      'Give the route no unit, and call db.unitOfWork(work, { retry }) in the handler',
  );
}

export function checkContext(db: ICommandQueryContext, taker: string): void {
  if (typeof db?.unitOfWork === 'function') return;
  throw new AmbientSqlError(
    'INVALID_CONFIGURATION',
    `${taker} needs a context, such as createMsSqlContext makes`,
  );
}
