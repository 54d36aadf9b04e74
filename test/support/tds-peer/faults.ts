import { failure, type Tokens } from './tokens.js';

export type Fault =
  | { readonly fault: 'hold'; readonly first: Tokens; readonly onAttention: Tokens }
  | { readonly fault: 'silence' }
  | { readonly fault: 'cut'; readonly first: Tokens }
  | { readonly fault: 'hang up'; readonly first: Tokens };

export type Reply = Tokens | Fault;

/**
 * Keeps the reply open until the client cancels, then ends it and acknowledges. `first` goes out at
 * once (rows of a slow query); `onAttention` ends the reply (the rollback under XACT_ABORT).
 */
export function holdUntilAttention(options: { first?: Tokens; onAttention?: Tokens } = {}): Fault {
  return { fault: 'hold', first: options.first ?? [], onAttention: options.onAttention ?? [] };
}

/** Sends nothing more on this connection, not even the acknowledgement of an attention. */
export const neverAnswer = (): Fault => ({ fault: 'silence' });

/** Closes the socket instead of replying. */
export const cutBeforeReply = (): Fault => ({ fault: 'cut', first: [] });

/** Sends `first` as the start of a reply, then closes the socket. */
export const cutMidReply = (first: Tokens): Fault => ({ fault: 'cut', first });

/** Sends a whole reply, then closes the socket, as SQL Server does after an error of severity 20. */
export const replyThenCut = (reply: Tokens): Fault => ({ fault: 'hang up', first: reply });

/** The answer to a `login` request that fails. */
export function refuseLogin(number = 18456, message = 'Login failed.'): Fault {
  return replyThenCut(failure(number, message, { severity: 14 }));
}
