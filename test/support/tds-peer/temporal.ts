import { int, toSigned, toUnsigned } from './bytes.js';
import { formatScaled, parseScaled } from './scaled.js';
import type { SqlType } from './sql-type.js';

const DAY_MS = 86_400_000;
const YEAR_1 = Date.parse('0001-01-01T00:00:00Z');
const YEAR_1900 = Date.parse('1900-01-01T00:00:00Z');
const TEXT = /^(\d{4}-\d\d-\d\d)?[T ]?(\d\d:\d\d:\d\d)?(?:\.(\d+))? ?(Z|[+-]\d\d:\d\d)?$/;

const timeSize = (scale: number): number => (scale <= 2 ? 3 : scale <= 4 ? 4 : 5);
const toSeconds = (ms: number): string => new Date(ms).toISOString().slice(0, 19);

function formatOffset(minutes: number): string {
  return `${minutes < 0 ? '-' : '+'}${toSeconds(Math.abs(minutes) * 60_000).slice(11, 16)}`;
}

/** ISO 8601 text with every digit of the type's scale; `datetime` shows ticks as SQL Server does. */
export function decodeTemporal({ name, scale = 0 }: SqlType, bytes: Buffer): string {
  if (name === 'date') return toSeconds(YEAR_1 + Number(toUnsigned(bytes)) * DAY_MS).slice(0, 10);
  if (name === 'smalldatetime') {
    return toSeconds(YEAR_1900 + bytes.readUInt16LE(0) * DAY_MS + bytes.readUInt16LE(2) * 60_000);
  }
  if (name === 'datetime') {
    const ms = YEAR_1900 + bytes.readInt32LE(0) * DAY_MS + Math.round((bytes.readUInt32LE(4) * 10) / 3);
    return new Date(ms).toISOString().slice(0, 23);
  }
  const size = timeSize(scale);
  const [seconds, fraction] = formatScaled(toUnsigned(bytes.subarray(0, size)), scale).split('.');
  const days = Number(toUnsigned(bytes.subarray(size, size + 3)));
  const offset = Number(toSigned(bytes.subarray(size + 3)));
  // A datetimeoffset travels in UTC, and is shown in its own offset.
  const whole = toSeconds(YEAR_1 + days * DAY_MS + Number(seconds) * 1000 + offset * 60_000);
  const text = fraction === undefined ? whole : `${whole}.${fraction}`;
  if (name === 'time') return text.slice(11);
  return name === 'datetimeoffset' ? text + formatOffset(offset) : text;
}

export function encodeTemporal({ name, scale = 0 }: SqlType, text: string): Buffer {
  const match = TEXT.exec(text);
  if (!match) throw new Error(`"${text}" is not a ${name}`);
  const [, date = '1900-01-01', time = '00:00:00', fraction, zone = 'Z'] = match;
  const utc = Date.parse(`${date}T${time}${zone}`);
  const days = Math.floor((utc - YEAR_1) / DAY_MS);
  const seconds = (utc - YEAR_1 - days * DAY_MS) / 1000;
  const exactSeconds = fraction === undefined ? `${seconds}` : `${seconds}.${fraction}`;
  const since1900 = days - (YEAR_1900 - YEAR_1) / DAY_MS;

  if (name === 'date') return int(3, days);
  if (name === 'smalldatetime') return Buffer.concat([int(2, since1900), int(2, seconds / 60)]);
  if (name === 'datetime') {
    return Buffer.concat([int(4, since1900), int(4, Math.round(Number(exactSeconds) * 300))]);
  }
  const parts = [int(timeSize(scale), parseScaled(exactSeconds, scale))];
  if (name !== 'time') parts.push(int(3, days));
  if (name === 'datetimeoffset') parts.push(int(2, (Date.parse(`${date}T${time}Z`) - utc) / 60_000));
  return Buffer.concat(parts);
}
