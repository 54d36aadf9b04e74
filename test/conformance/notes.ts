import { Command, type ICommandQueryContext, Query, t } from '@ambient-sql/abstractions';
import { onTestFinished } from 'vitest';
import { gate } from '../support/statements.js';

/** One small table, on which the rules of the unit of work are shown. */
export const NOTES = {
  schema:
    'CREATE TABLE dbo.Note (Id int NOT NULL CONSTRAINT pk_note PRIMARY KEY, Hits int NOT NULL DEFAULT 0)',
  reset: 'DELETE FROM dbo.Note',
};

export class AddNote extends Command({
  params: { id: t.int },
  sql: 'INSERT INTO dbo.Note (Id) VALUES (@id)',
}) {}

export class HitNote extends Command({
  params: { id: t.int },
  sql: 'UPDATE dbo.Note SET Hits = Hits + 1 WHERE Id = @id',
}) {}

export class AllNotes extends Query({
  row: { id: t.int, hits: t.int },
  sql: 'SELECT Id, Hits FROM dbo.Note ORDER BY Id',
}) {}

export const add = (db: ICommandQueryContext, id: number) => db.execute(new AddNote({ id }));
export const hit = (db: ICommandQueryContext, id: number, options?: object) =>
  db.execute(new HitNote({ id }), options);
export const ids = async (db: ICommandQueryContext) => (await db.query(new AllNotes())).map(({ id }) => id);

/** Adds a note and keeps it locked, so that `hit` on it waits. Gives the function that unlocks it. */
export async function lockNote(db: ICommandQueryContext, id: number) {
  await db.unitOfWork(() => add(db, id));
  const [locked, released] = [gate(), gate()];
  const holder = db.unitOfWork(
    async () => {
      await hit(db, id);
      locked.open();
      await released.opened;
    },
    { name: 'lock holder' },
  );
  const unlock = () => {
    released.open();
    return holder;
  };
  // A failed test must not leave the next one waiting.
  onTestFinished(() => unlock().catch(() => {}));
  await Promise.race([locked.opened, holder]);
  return unlock;
}
