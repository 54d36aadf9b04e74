/** The tables and the SQL that every contender shares. It is valid on both engines. */
export const ROWS = 50_000;

const digits = (names: string): string => [...names].map((name) => `digit ${name}`).join(', ');

export const SCHEMA = `
  CREATE TABLE digit (d int NOT NULL);
  INSERT INTO digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
  CREATE TABLE item (
    id int NOT NULL PRIMARY KEY, name varchar(50) NOT NULL, price decimal(10, 2) NOT NULL, stock int NULL);
  INSERT INTO item
    SELECT n, CONCAT('Item number ', n), n % 1000 + 0.99, NULLIF(n % 7, 0)
    FROM (SELECT a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d AS n FROM ${digits('abcde')}) numbers
    WHERE n < ${ROWS};
  CREATE TABLE note (id int NOT NULL, body varchar(50) NOT NULL);`;

export const ALL_ITEMS = 'SELECT id, name, price, stock FROM item';
export const itemById = (placeholder: string): string => `${ALL_ITEMS} WHERE id = ${placeholder}`;
export const MILLION_ITEMS = `${ALL_ITEMS}, ${digits('ab')} WHERE b.d < 2`;

export async function repeat(times: number, work: () => Promise<unknown>): Promise<void> {
  for (let count = 0; count < times; count++) await work();
}
