import { expect, it } from 'vitest';
import { createTestLogger } from './create-test-logger.js';

it('captures records from its level up, in the forms that pino takes', () => {
  const logger = createTestLogger({ level: 'info' });
  const err = new Error('boom');
  logger.debug({ id: 1 }, 'quiet');
  logger.info('started');
  logger.warn({ id: 2, level: 'mine' }, 'slow');
  logger.error(err);
  expect(logger.records).toEqual([
    { level: 'info', message: 'started' },
    { level: 'warn', message: 'slow', id: 2 },
    { level: 'error', message: 'boom', err },
  ]);
  logger.clear();
  expect(logger.records).toEqual([]);
});
