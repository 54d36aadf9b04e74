import 'reflect-metadata';
import type { ICommandQueryContext, IDatabaseContext } from '@ambient-sql/abstractions';
import { unitOfWorkPerRequest as forExpress } from '@ambient-sql/frameworks/express';
import { unitOfWorkPerRequest as forFastify } from '@ambient-sql/frameworks/fastify';
import { AmbientSqlModule, Transactional } from '@ambient-sql/frameworks/nestjs';
import { Controller, Get, Param } from '@nestjs/common';
import { asClass, asValue, createContainer } from 'awilix';
import express from 'express';
import Fastify from 'fastify';
import { expect, it, onTestFinished } from 'vitest';
import { add, hit, ids, NOTES } from '../conformance/notes.js';
import { onEachEngine } from '../support/each-engine.js';
import { listen, send } from './http.js';
import { startNest } from './nest.js';

/** Of every four requests, one throws and one swallows a failure. */
class NoteService {
  constructor(
    private readonly db: ICommandQueryContext,
    private readonly id: number,
  ) {}

  async save() {
    const { db, id } = this;
    await add(db, id);
    // Only this request's transaction can see the row.
    const { rowsAffected } = await hit(db, id);
    if (id % 4 === 1) throw new Error('no');
    if (id % 4 === 2) await add(db, id).catch(() => {});
    return `${id}:${rowsAffected}`;
  }
}

const SERVERS: Record<string, (db: IDatabaseContext) => Promise<string>> = {
  'Express and awilix scopes'(db) {
    const container = createContainer({ injectionMode: 'CLASSIC', strict: true });
    container.register({ db: asValue(db), notes: asClass(NoteService).scoped() });
    const app = express().set('env', 'test').use(forExpress(db));
    app.get('/:id', async (request, response) => {
      const scope = container.createScope().register({ id: asValue(Number(request.params.id)) });
      response.send(await scope.resolve<NoteService>('notes').save());
    });
    return listen(app);
  },
  Fastify(db) {
    const app = Fastify({ forceCloseConnections: true });
    app.register(forFastify(db));
    app.get<{ Params: { id: string } }>('/:id', ({ params }) =>
      new NoteService(db, Number(params.id)).save(),
    );
    onTestFinished(() => app.close());
    return app.listen({ host: '127.0.0.1', port: 0 });
  },
  async NestJS(db) {
    @Controller()
    class Routes {
      @Get(':id')
      @Transactional()
      save(@Param('id') id: string) {
        return new NoteService(db, Number(id)).save();
      }
    }
    return (await startNest({ imports: [AmbientSqlModule.forRoot({ db })], controllers: [Routes] })).url;
  },
};

onEachEngine(
  '200 concurrent requests on a pool of 5',
  { ...NOTES, only: ({ isServer }) => isServer },
  (bench) => {
    it.each(Object.keys(SERVERS))('keep to their own units with %s', async (name) => {
      const db = bench.connect({ pool: { max: 5, acquireTimeoutMs: 50_000 } });
      const url = await SERVERS[name](db);
      const all = Array.from({ length: 200 }, (_, id) => id);
      const saves = (id: number) => id % 4 === 0 || id % 4 === 3;
      const replies = await Promise.all(all.map((id) => send(`${url}/${id}`)));
      expect(replies.map(({ status, body }) => (status === 200 ? body : status))).toEqual(
        all.map((id) => (saves(id) ? `${id}:1` : 500)),
      );
      expect(db.poolStats()).toEqual({ max: 5, inUse: 0, waiting: 0 });
      expect(await ids(db)).toEqual(all.filter(saves));
    });
  },
);
