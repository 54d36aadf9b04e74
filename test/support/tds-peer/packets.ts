const HEADER_SIZE = 8;
const TABULAR_RESULT = 0x04;
const END_OF_MESSAGE = 0x01;
const IGNORE = 0x02;
const RESET_CONNECTION = 0x08;

export const PACKET_SIZE = 4096;

export const MessageType = {
  batch: 0x01,
  rpc: 0x03,
  attention: 0x06,
  transactionManager: 0x0e,
  login: 0x10,
  prelogin: 0x12,
} as const;

export interface Message {
  readonly type: number;
  readonly payload: Buffer;
  readonly resetConnection: boolean;
  /** The client gave the message up while it was still sending it. */
  readonly ignored: boolean;
}

/** Joins TCP chunks into packets, and packets into messages. */
export class MessageAssembler {
  #unread: Buffer = Buffer.alloc(0);
  #payloads: Buffer[] = [];
  #status = 0;

  push(chunk: Buffer): Message[] {
    const messages: Message[] = [];
    this.#unread = Buffer.concat([this.#unread, chunk]);
    while (this.#unread.length >= HEADER_SIZE) {
      const length = this.#unread.readUInt16BE(2);
      if (length < HEADER_SIZE) throw new Error('Not a TDS packet. Is encryption off?');
      if (this.#unread.length < length) break;
      this.#status |= this.#unread.readUInt8(1);
      this.#payloads.push(this.#unread.subarray(HEADER_SIZE, length));
      if (this.#status & END_OF_MESSAGE) messages.push(this.#finish(this.#unread.readUInt8(0)));
      this.#unread = this.#unread.subarray(length);
    }
    return messages;
  }

  #finish(type: number): Message {
    const message: Message = {
      type,
      payload: Buffer.concat(this.#payloads),
      resetConnection: (this.#status & RESET_CONNECTION) !== 0,
      ignored: (this.#status & IGNORE) !== 0,
    };
    this.#payloads = [];
    this.#status = 0;
    return message;
  }
}

/** Splits a reply into packets. An `open` message leaves the client waiting for more. */
export function toPackets(payload: Buffer, ending: 'complete' | 'open' = 'complete'): Buffer {
  const room = PACKET_SIZE - HEADER_SIZE;
  const parts: Buffer[] = [];
  for (let start = 0; start < payload.length; start += room) {
    const body = payload.subarray(start, start + room);
    const isLast = ending === 'complete' && start + room >= payload.length;
    const header = Buffer.from([
      TABULAR_RESULT,
      isLast ? END_OF_MESSAGE : 0,
      0,
      0,
      0,
      0,
      start / room + 1,
      0,
    ]);
    header.writeUInt16BE(HEADER_SIZE + body.length, 2);
    parts.push(header, body);
  }
  return Buffer.concat(parts);
}
