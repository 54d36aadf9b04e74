import 'reflect-metadata';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { AmbientSqlError, type IDatabaseContext } from '@ambient-sql/abstractions';
import {
  AmbientSqlModule,
  databaseToken,
  InjectDatabase,
  Transactional,
} from '@ambient-sql/frameworks/nestjs';
import {
  type ArgumentsHost,
  Controller,
  type ExecutionContext,
  Get,
  Header,
  Inject,
  Injectable,
  Module,
  Post,
  Query,
  Res,
  Scope,
  SetMetadata,
  UseFilters,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import type { Response } from 'express';
import { map, of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { add, ids } from '../conformance/notes.js';
import { onEachEngine } from '../support/each-engine.js';
import { failure, gate, scalar } from '../support/statements.js';
import { expectRolledBack, ON_POSTGRES, open, send, spoilCommit, upload } from './http.js';
import { startNest } from './nest.js';

@Injectable()
class Notes {
  constructor(@InjectDatabase() readonly db: IDatabaseContext) {}

  @SetMetadata('above', 1)
  @Transactional()
  @SetMetadata('below', 2)
  async run(work: (db: IDatabaseContext) => unknown) {
    return work(this.db);
  }
}

const signIn = {
  canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest();
    request.user = request.query.user;
    return request.user !== undefined;
  },
};
const apologise = {
  catch: (_error: unknown, host: ArgumentsHost) => host.switchToHttp().getResponse().send('sorry'),
};

onEachEngine('NestJS', ON_POSTGRES, (bench) => {
  let written = gate();
  let attempts = 0;

  @Controller()
  class Routes {
    constructor(@Inject(Notes) private readonly notes: Notes) {}

    private write(spoil?: string) {
      return this.notes.run((db) => add(db, 1).then(() => spoil && spoilCommit(db)));
    }

    @Transactional()
    @Get('value')
    @Header('location', '/1')
    @UseInterceptors({ intercept: (_context, next) => next.handle().pipe(map((text) => `${text}k`)) })
    async value(@Query('spoil') spoil: string) {
      await this.write(spoil);
      return 'o';
    }

    @Get('res')
    @Transactional()
    async res(@Query('spoil') spoil: string, @Res() response: Response) {
      await this.write(spoil);
      response.location('/1').send('ok');
    }

    @Get('piped')
    @Transactional()
    async piped(@Query('spoil') spoil: string, @Res() response: Response) {
      await this.write(spoil);
      await pipeline(Readable.from(['o', 'k']), response.location('/1'));
    }

    @Get('passthrough')
    @Transactional()
    async passthrough(
      @Query() query: Record<string, string>,
      @Res({ passthrough: true }) response: Response,
    ) {
      await this.write(query.spoil);
      response.location('/1').status(Number(query.status ?? 200));
      return 'ok';
    }

    @Get('filtered')
    @UseFilters(apologise)
    @Transactional()
    async filtered() {
      await this.write();
      throw new Error('no');
    }

    @Post('hangs')
    @Transactional()
    async hangs() {
      await this.write();
      await gate(written.open()).opened;
    }

    @Post('upload')
    @Transactional()
    @UseInterceptors(FileInterceptor('file'))
    async upload() {
      await add(bench.db, 1);
    }

    @Get('tenant')
    @Transactional()
    @UseGuards(signIn)
    async tenant() {
      return bench.db.query(scalar(bench.target.sql.sessionContext('tenant')));
    }

    @Get('retried')
    @Transactional({ retry: { attempts: 2, delayMs: 0 } })
    async retried() {
      await this.write();
      if (++attempts === 1) throw new AmbientSqlError('DEADLOCK', 'chosen as the victim');
      return attempts;
    }

    @Get('cannot-retry')
    @Transactional({ retry: true })
    async cannotRetry(@Res() response: Response) {
      response.send('ok');
    }
  }

  const start = (options = {}) =>
    startNest({
      imports: [AmbientSqlModule.forRoot({ db: bench.db, ...options })],
      providers: [Notes],
      controllers: [Routes],
    });

  describe('a route', () => {
    it.each(['value', 'res', 'piped', 'passthrough'])('%s answers only after its commit', async (path) => {
      const { url } = await start();
      const failed = await send(`${url}/${path}?spoil=1`);
      expect([failed.status, failed.headers.location]).toEqual([500, undefined]);
      expect(JSON.parse(failed.body)).toEqual({ statusCode: 500, message: 'Internal server error' });
      expect(await ids(bench.db)).toEqual([]);
      expect(await send(`${url}/${path}`)).toMatchObject({
        status: 200,
        body: 'ok',
        headers: { location: '/1' },
      });
      expect(await ids(bench.db)).toEqual([1]);
    });

    it.each([
      ['passthrough?status=409', 409, 'ok'],
      ['filtered', 200, 'sorry'],
    ])('%s rolls back', async (path, status, body) => {
      expect(await send(`${(await start()).url}/${path}`)).toMatchObject({ status, body });
      expect(await ids(bench.db)).toEqual([]);
    });

    it('rolls back when the client disconnects', async () => {
      written = gate();
      const client = open(`${(await start()).url}/hangs`);
      await written.opened;
      client.destroy();
      await expectRolledBack(bench.db);
    });

    it('has its unit after an upload', async () => {
      expect((await send(`${(await start()).url}/upload`, upload())).status).toBe(201);
      expect(await ids(bench.db)).toEqual([1]);
    });

    it('takes options from what a guard found', async () => {
      const { url } = await start({
        requestOptions: ({ user }: { user: string }) => ({ sessionContext: { tenant: user } }),
      });
      expect((await send(`${url}/tenant?user=a`)).body).toBe('a');
      expect((await send(`${url}/tenant`)).status).toBe(403);
    });

    it('retries, unless it writes its own response', async () => {
      const { url } = await start();
      expect((await send(`${url}/retried`)).body).toBe('2');
      expect(await ids(bench.db)).toEqual([1]);
      expect((await send(`${url}/cannot-retry`)).status).toBe(500);
    });
  });

  describe('@Transactional()', () => {
    it('keeps the name and the metadata of the method', () => {
      const { run } = Notes.prototype;
      expect([
        run.name,
        run.length,
        Reflect.getMetadata('above', run),
        Reflect.getMetadata('below', run),
      ]).toEqual(['run', 1, 1, 2]);
    });

    it('uses the context of its own application', async () => {
      for (const [id, db] of [bench.connect(), bench.connect()].entries()) {
        const { app } = await start({ db });
        await app.get(Notes).run(() => add(db, id));
      }
      expect(await ids(bench.db)).toEqual([0, 1]);
    });

    it('works on two databases, in a subclass and in a scoped provider', async () => {
      @Injectable({ scope: Scope.REQUEST })
      class Both extends Notes {
        @InjectDatabase('other') readonly other!: IDatabaseContext;

        @Transactional()
        @Transactional({ database: 'other' })
        async both() {
          await Promise.all([this.run((db) => add(db, 1)), add(this.other, 2)]);
        }
      }
      const imports = [
        AmbientSqlModule.forRoot({ db: bench.db }),
        AmbientSqlModule.forRoot({ name: 'other', db: bench.connect() }),
      ];
      const { app } = await startNest({ imports, providers: [Both] });
      await (await app.resolve(Both)).both();
      expect(await ids(bench.db)).toEqual([1, 2]);
    });

    it('explains what it cannot do', async () => {
      const { app } = await start();
      expect((await failure(app.get(Notes).run(() => of(1)))).message).toContain(
        'Notes.run returns an Observable',
      );
      expect((await failure(new Notes(bench.db).run(() => {}))).message).toContain('Nest has constructed');
      expect(() => (Transactional() as ClassDecorator)(Notes)).toThrow('instance method');
      await expect(startNest({ imports: [AmbientSqlModule.forRoot({} as never)] })).rejects.toThrow(
        'needs a context',
      );
    });
  });

  it.each([true, false])('forRootAsync injects, with closeOnShutdown %s', async (closeOnShutdown) => {
    @Module({ providers: [{ provide: 'max', useValue: 3 }], exports: ['max'] })
    class Config {}
    const useFactory = async (max: number) => ({ db: bench.connect({ pool: { max } }), closeOnShutdown });
    const { app } = await startNest({
      imports: [AmbientSqlModule.forRootAsync({ imports: [Config], inject: ['max'], useFactory })],
    });
    const db = app.get<IDatabaseContext>(databaseToken());
    expect(db.poolStats().max).toBe(3);
    await app.close();
    expect((await db.checkHealth()).ok).toBe(!closeOnShutdown);
  });
});
