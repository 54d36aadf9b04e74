/** A little-endian integer of any width; negative values are written in two's complement. */
export function int(size: number, value: number | bigint): Buffer {
  const bytes = Buffer.alloc(size);
  let rest = BigInt.asUintN(size * 8, BigInt(value));
  for (let index = 0; index < size; index++, rest >>= 8n) bytes[index] = Number(rest & 0xffn);
  return bytes;
}

export function toUnsigned(bytes: Buffer): bigint {
  return bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
}

export function toSigned(bytes: Buffer): bigint {
  return BigInt.asIntN(bytes.length * 8, toUnsigned(bytes));
}

/** UTF-16 text after its length in characters: B_VARCHAR (1) or US_VARCHAR (2). */
export function countedText(size: 1 | 2, text: string): Buffer {
  return Buffer.concat([int(size, text.length), Buffer.from(text, 'utf16le')]);
}

/** Bytes after their total length. */
export function counted(size: 1 | 2 | 4, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([int(size, body.length), body]);
}

/** Reads a message from front to back, and throws rather than read past its end. */
export class Reader {
  #offset = 0;

  constructor(private readonly source: Buffer) {}

  get remaining(): number {
    return this.source.length - this.#offset;
  }

  bytes(length: number): Buffer {
    if (length > this.remaining) throw new Error(`The TDS message is ${length - this.remaining} bytes short`);
    this.#offset += length;
    return this.source.subarray(this.#offset - length, this.#offset);
  }

  uint(size: 1 | 2 | 4): number {
    return this.bytes(size).readUIntLE(0, size);
  }

  text(characters: number): string {
    return this.bytes(characters * 2).toString('utf16le');
  }

  countedText(size: 1 | 2): string {
    return this.text(this.uint(size));
  }
}
