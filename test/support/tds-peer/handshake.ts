import { counted, countedText, int } from './bytes.js';
import { COLLATION } from './latin1.js';
import { PACKET_SIZE } from './packets.js';
import { envChange, type Tokens } from './tokens.js';

const SQL_SERVER_2022 = [16, 0, 0x03, 0xe8];
const TDS_7_4 = [0x74, 0, 0, 4];
const ENCRYPTION_NOT_SUPPORTED = 2;

/** Two options (id, offset, length), a terminator, then their data: the version and the encryption. */
export const PRELOGIN_REPLY: Buffer = Buffer.from(
  [[0, 0, 11, 0, 6], [1, 0, 17, 0, 1], 0xff, SQL_SERVER_2022, [0, 0], ENCRYPTION_NOT_SUPPORTED].flat(),
);

export function acceptLogin(database: string): Tokens {
  const server = [countedText(1, 'Microsoft SQL Server'), Buffer.from(SQL_SERVER_2022)];
  return [
    envChange(1, countedText(1, database || 'master')),
    envChange(7, counted(1, COLLATION)),
    Buffer.concat([int(1, 0xad), counted(2, int(1, 1), Buffer.from(TDS_7_4), ...server)]),
    envChange(4, countedText(1, String(PACKET_SIZE))),
  ];
}
