import { counted, int } from './bytes.js';
import type { RequestOf } from './request.js';
import {
  envChange,
  failure,
  type Tokens,
  type TransactionToken,
  transactionBegan,
  transactionCommitted,
  transactionRolledBack,
} from './tokens.js';

/** One connection's transaction, as far as the replies sent so far have announced it. */
export class TransactionState {
  #descriptor = 0;
  #depth = 0;
  #name = '';
  #savepoints: string[] = [];

  constructor(private readonly nextDescriptor: () => number) {}

  get descriptor(): number {
    return this.#descriptor;
  }

  /** What SQL Server answers to a transaction-manager request. Only the outermost level is announced. */
  answer({ kind, name }: RequestOf<'begin' | 'commit' | 'rollback' | 'save'>): Tokens {
    if (this.#depth === 0 && kind !== 'begin') return NO_TRANSACTION[kind];
    switch (kind) {
      case 'begin':
        if (this.#depth++ > 0) return [];
        this.#name = name;
        return transactionBegan();
      case 'commit':
        return --this.#depth > 0 ? [] : transactionCommitted();
      case 'save':
        this.#savepoints.push(name);
        return [];
      case 'rollback':
        return this.#rollBack(name);
    }
  }

  /** Records a change, scripted or automatic, and gives its ENVCHANGE. */
  announce({ change }: TransactionToken): Buffer {
    if (change === 'begin') {
      this.#descriptor = this.nextDescriptor();
      this.#depth = 1;
      return envChange(8, counted(1, int(8, this.#descriptor)));
    }
    const ended = counted(1, int(8, this.#descriptor));
    this.clear();
    return envChange(change === 'commit' ? 9 : 10, int(1, 0), ended);
  }

  clear(): void {
    this.#descriptor = 0;
    this.#depth = 0;
    this.#name = '';
    this.#savepoints = [];
  }

  #rollBack(name: string): Tokens {
    const savepoint = this.#savepoints.lastIndexOf(name);
    if (savepoint >= 0) {
      this.#savepoints.length = savepoint + 1;
      return [];
    }
    if (name === '' || name === this.#name) return transactionRolledBack();
    return failure(6401, `Cannot roll back ${name}. No transaction or savepoint of that name was found.`);
  }
}

const NO_TRANSACTION = {
  commit: failure(3902, 'The COMMIT TRANSACTION request has no corresponding BEGIN TRANSACTION.'),
  rollback: failure(3903, 'The ROLLBACK TRANSACTION request has no corresponding BEGIN TRANSACTION.'),
  save: failure(628, 'Cannot issue SAVE TRANSACTION when there is no active transaction.'),
} as const;
