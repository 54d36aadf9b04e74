import { relative, sep } from 'node:path';
import type { Io, OutputStream } from './io.js';
import { printable } from './printable.js';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;
const CLEAR_LINE = '\r\x1b[K';
const REDRAW_MS = 80;
/** A log gets a line this often, so that it shows life without being flooded. */
const LOG_MS = 5000;

export type Style = keyof typeof STYLES;

/** Part of a line. Styles are kept apart from the text, so that all text can be made printable. */
export type Span = string | readonly [style: Style, text: string];

export type Line = readonly Span[];

export type Progress = (done: number, total: number) => void;

export function renderLine(line: Line, colour = false): string {
  const spans = line.map((span) => {
    if (typeof span === 'string') return printable(span, '\t');
    const text = printable(span[1], '\t');
    return colour ? `\x1b[${STYLES[span[0]]}m${text}\x1b[0m` : text;
  });
  return `${spans.join('')}\n`;
}

/** The one way to the user's screen: results go to stdout, and all else to stderr. */
export class Terminal {
  #progressShown = false;

  constructor(readonly io: Io) {}

  print(...line: Line): void {
    this.#write(this.io.stdout, renderLine(line, this.#hasColour(this.io.stdout)));
  }

  /** For a report in a format that has done its own escaping. */
  printEscaped(text: string): void {
    this.#write(this.io.stdout, text);
  }

  note(...line: Line): void {
    this.#write(this.io.stderr, renderLine(line, this.#hasColour(this.io.stderr)));
  }

  warn(message: string): void {
    this.note(['yellow', 'warning: '], message);
  }

  error(message: string): void {
    const [first = '', ...rest] = message.trim().split(/\r?\n/);
    this.note(['red', 'error: '], first);
    for (const line of rest) this.note(`  ${line}`);
  }

  /** Starts a long step. A terminal gets one line that is redrawn. */
  progress(label: string): Progress {
    const live = this.#isLive(this.io.stderr);
    let shownAt = -Infinity;
    return (done, total) => {
      const now = performance.now();
      if (now - shownAt < (live ? REDRAW_MS : LOG_MS)) return;
      shownAt = now;
      this.#write(this.io.stderr, `${label} ${done}/${total}${live ? '' : '\n'}`);
      this.#progressShown = live;
    };
  }

  /** A path as the user would type it, and the same on every system. */
  path(file: string): string {
    return relative(this.io.cwd, file).split(sep).join('/') || '.';
  }

  #write(stream: OutputStream, text: string): void {
    if (this.#progressShown) this.io.stderr.write(CLEAR_LINE);
    this.#progressShown = false;
    stream.write(text);
  }

  #isLive(stream: OutputStream): boolean {
    return stream.isTTY === true && this.io.env.TERM !== 'dumb';
  }

  #hasColour(stream: OutputStream): boolean {
    return this.#isLive(stream) && !this.io.env.NO_COLOR;
  }
}
