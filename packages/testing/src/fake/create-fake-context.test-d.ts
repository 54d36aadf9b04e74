import { Command, column, type ICommandQueryContext, SingleQuery, t, table } from '@ambient-sql/abstractions';
import { expectTypeOf } from 'vitest';
import type { TestDatabase } from '../database/create-test-database.js';
import { createFakeContext } from './create-fake-context.js';

class ById extends SingleQuery({ params: { id: t.int }, row: { name: t.nvarchar(9) }, sql: 'SELECT @id' }) {}
class Create extends Command({ value: t.int, sql: 'INSERT' }) {}

const db = createFakeContext();
expectTypeOf(db).toExtend<ICommandQueryContext>();
expectTypeOf(db.on(ById).returns).parameter(0).toEqualTypeOf<{ name: string } | null>();
expectTypeOf(db.on(new Create()).once.returns).parameter(0).toEqualTypeOf<number>();
db.on(ById).answers(({ params }) => {
  expectTypeOf(params.id).toEqualTypeOf<number>();
  return null;
});
// @ts-expect-error: not the declared row
db.on(new ById({ id: 1 })).returns({ name: 1 });
// @ts-expect-error: not an operation
db.on({ id: 1 });

declare const database: TestDatabase;
const Note = table('dbo.Note', {
  columns: { id: column(t.int, { identity: true }), text: t.nvarchar(9), due: t.date.nullable() },
});
database.seed(Note, [{ text: 'a' }, { id: 7, text: 'b', due: null }]);
// @ts-expect-error: text is required
database.seed(Note, [{ id: 7 }]);
// @ts-expect-error: there is no such column
database.seed(Note, [{ text: 'a', title: 'b' }]);
