import type { ICommandQueryContext } from '@ambient-sql/abstractions';
import { unitOfWorkPerRequest as forExpress } from '@ambient-sql/frameworks/express';
import { unitOfWorkPerRequest as forFastify } from '@ambient-sql/frameworks/fastify';
import { Transactional } from '@ambient-sql/frameworks/nestjs';
import type { Request } from 'express';
import type { FastifyRequest } from 'fastify';
import { expectTypeOf } from 'vitest';

declare const db: ICommandQueryContext;

forExpress(db, (request) => {
  expectTypeOf(request).toEqualTypeOf<Request>();
  return { isolation: 'snapshot' };
});
forFastify(db, async (request) => {
  expectTypeOf(request).toEqualTypeOf<FastifyRequest>();
  return request.is404 ? false : { isolation: 'snapshot' };
});
// @ts-expect-error a request cannot be run twice
forExpress(db, { retry: true });

export class Service {
  @Transactional({ retry: true })
  async generic<T>(value: T): Promise<T> {
    return value;
  }

  // @ts-expect-error its callers would be given a promise
  @Transactional()
  sync(): number {
    return 1;
  }
}
