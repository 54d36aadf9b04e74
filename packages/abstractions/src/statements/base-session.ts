import { resultSet } from '../mapping/read-result.js';
import type { SqlResult } from '../mapping/result.js';
import { readRows } from '../mapping/row-reader.js';
import type { RowDeclaration, RowOf } from '../mapping/shape.js';
import type { Dialect } from '../sql/dialect.js';
import type { SqlRequest } from '../sql/request.js';
import type { IDbSession } from './operation.js';

/** What real and recording sessions share: mapping on top of `run`. */
export abstract class BaseSession implements IDbSession {
  abstract readonly dialect: Dialect;
  abstract readonly signal: AbortSignal;
  abstract run(request: SqlRequest): Promise<SqlResult>;
  abstract runAll(requests: readonly SqlRequest[]): Promise<SqlResult[]>;

  async rows<Row extends RowDeclaration>({
    row,
    ...request
  }: Omit<SqlRequest, 'results'> & { readonly row: Row }): Promise<RowOf<Row>[]> {
    return readRows(row, resultSet(await this.run({ ...request, results: [{ row }] })));
  }
}
