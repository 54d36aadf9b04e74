import { int } from './bytes.js';
import { type DoneToken, done, doneProc, type Token, type Tokens } from './tokens.js';
import type { TransactionState } from './transaction-state.js';

const DONE_IDS = { done: 0xfd, doneProc: 0xfe, doneInProc: 0xff } as const;
const Status = { more: 0x01, error: 0x02, count: 0x10, attention: 0x20, serverError: 0x100 } as const;

export const ATTENTION_ACK: Buffer = Buffer.concat([
  int(1, DONE_IDS.done),
  int(2, Status.attention),
  int(10, 0),
]);

export interface ReplyContext {
  readonly isRpc: boolean;
  readonly transaction: TransactionState;
}

/** Encodes tokens. A complete reply gets its closing DONE or DONEPROC if the script left that out. */
export function encodeReply(tokens: Tokens, ending: 'complete' | 'open', context: ReplyContext): Buffer {
  const list = flatten(tokens);
  if (ending === 'complete') close(list, context.isRpc);
  return Buffer.concat(
    list.map((token, index) => {
      if (Buffer.isBuffer(token)) return token;
      if (token.token === 'transaction') return context.transaction.announce(token);
      return encodeDone(token, context.isRpc, ending === 'open' || index < list.length - 1);
    }),
  );
}

function flatten(tokens: Tokens): Token[] {
  return Buffer.isBuffer(tokens) || 'token' in tokens ? [tokens] : tokens.flatMap(flatten);
}

function close(list: Token[], isRpc: boolean): void {
  const last = list.at(-1);
  const ending = last && !Buffer.isBuffer(last) && last.token !== 'transaction' ? last : undefined;
  if (ending?.token === 'done' || ending?.token === 'doneProc') return;
  if (isRpc) list.push(doneProc({ error: ending?.error }));
  else if (ending?.token !== 'statement') list.push(done());
}

function encodeDone(token: DoneToken, isRpc: boolean, more: boolean): Buffer {
  const kind = token.token === 'statement' ? (isRpc ? 'doneInProc' : 'done') : token.token;
  const status =
    (more ? Status.more : 0) |
    (token.error ? Status.error : 0) |
    (token.serverError ? Status.serverError : 0) |
    (token.count === undefined ? 0 : Status.count);
  return Buffer.concat([
    int(1, DONE_IDS[kind]),
    int(2, status),
    int(2, token.curCmd ?? 0),
    int(8, token.count ?? 0),
  ]);
}
