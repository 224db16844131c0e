import { now, SECOND } from "../../lib/clock.ts";
import { progress } from "../output.ts";

const BAR_WIDTH = 24;
const PAUSE = { terminal: SECOND / 10, log: 5 * SECOND } as const;
const CLEAR_LINE = "\r\u001b[K";

/** Counts records. A terminal shows a bar that is redrawn, and a log gets a line now and then. */
export class ProgressBar {
  readonly #verb: string;
  readonly #total: number | undefined;
  readonly #isTerminal = process.stderr.isTTY && process.env.TERM !== "dumb";
  #done = 0;
  #shownAt = now();

  private constructor(verb: string, total: number | undefined) {
    this.#verb = verb;
    this.#total = total;
  }

  /** Shows a bar during the work, and takes it away afterwards. */
  static async during<Result>(
    { verb, total }: { verb: string; total?: number },
    work: (bar: ProgressBar) => Promise<Result>,
  ): Promise<Result> {
    const bar = new ProgressBar(verb, total);
    try {
      return await work(bar);
    } finally {
      bar.#clear();
    }
  }

  add(records: number): void {
    this.#done += records;
    if (now() - this.#shownAt < (this.#isTerminal ? PAUSE.terminal : PAUSE.log)) return;
    this.#shownAt = now();
    if (this.#isTerminal) process.stderr.write(CLEAR_LINE + this.#drawing());
    else progress(`${this.#verb} ${this.#counts()}…`);
  }

  /** Prints a line above the bar. */
  readonly tell = (line: string): void => {
    this.#clear();
    progress(line);
  };

  #clear(): void {
    if (this.#isTerminal) process.stderr.write(CLEAR_LINE);
  }

  #counts(): string {
    const done = this.#done.toLocaleString("en");
    return this.#total ? `${done} of ${this.#total.toLocaleString("en")}` : done;
  }

  #drawing(): string {
    if (!this.#total) return `${this.#verb} ${this.#counts()}`;
    const filled = "█".repeat(Math.round((BAR_WIDTH * this.#done) / this.#total));
    return `${this.#verb} ${filled.padEnd(BAR_WIDTH, "░")} ${this.#counts()}`;
  }
}
