import { InputError } from "../../user-error.ts";
import { MAX_RECORD_LENGTH } from "./raw-row.ts";

/** Stands for a line whose quote is never closed. Unicode keeps this character out of all text. */
export const BROKEN_LINE = "\uffff";

/**
 * Takes out of CSV each line whose quote is never closed, since a parser would read the rows after
 * it as part of that cell. A cell that is quoted properly passes whole, whatever it holds.
 */
export class OpenQuotes {
  readonly #delimiter: string;
  /** The lines of a record whose quote is still open. */
  #held: string[] = [];
  #heldLength = 0;
  #unended = "";

  constructor(delimiter: string) {
    this.#delimiter = delimiter;
  }

  /** Takes the next piece of text, and gives the lines that are settled. */
  push(text: string): string {
    const lines = (this.#unended + text).split("\n");
    this.#unended = lines.pop() ?? "";
    if (this.#unended.length > MAX_RECORD_LENGTH) {
      throw new InputError("A line of a CSV file is too long to be one record.");
    }
    return lines.map((line) => this.#take(`${line}\n`)).join("");
  }

  /** Gives the remaining lines. A cell that the end of the file cuts off stays open. */
  end(): string {
    let text = this.#unended && this.#take(this.#unended);
    // Doubled quotes show that the later lines are a cell's text, and not rows.
    const isCell = this.#held.length === 1 || this.#held.slice(1).join("").includes('""');
    if (this.#unended && isCell) return text + this.#release().join("");
    while (this.#held.length > 0) text += this.#dropFirst();
    return text;
  }

  #take(line: string): string {
    const state = this.#stateAfter(line);
    this.#held.push(line);
    this.#heldLength += line.length;
    if (state === "closed") return this.#release().join("");
    return state === "broken" || this.#heldLength > MAX_RECORD_LENGTH ? this.#dropFirst() : "";
  }

  #release(): string[] {
    this.#heldLength = 0;
    return this.#held.splice(0);
  }

  #dropFirst(): string {
    const later = this.#release().slice(1);
    return `${BROKEN_LINE}\n${later.map((line) => this.#take(line)).join("")}`;
  }

  #stateAfter(line: string): "closed" | "open" | "broken" {
    let at = 0;
    if (this.#held.length > 0) {
      at = afterClosingQuote(line, 0);
      if (at === 0) return "open";
      if (![this.#delimiter, "\n", undefined].includes(line[at])) return "broken";
    }
    for (let quote = line.indexOf('"', at); quote >= 0; quote = line.indexOf('"', at)) {
      const cell = line.lastIndexOf(this.#delimiter, quote) + 1;
      const opensCell = line.slice(cell, quote).trim() === "";
      at = opensCell ? afterClosingQuote(line, quote + 1) : quote + 1;
      if (at === 0) return "open";
    }
    return "closed";
  }
}

/** The place after the next quote that is not doubled, or 0 if there is none. */
function afterClosingQuote(line: string, from: number): number {
  let quote = line.indexOf('"', from);
  while (quote >= 0 && line[quote + 1] === '"') quote = line.indexOf('"', quote + 2);
  return quote + 1;
}
