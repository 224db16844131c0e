import { existsSync } from "node:fs";
import {
  access,
  constants,
  readFile,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from "node:fs/promises";
import { InputError, UserError } from "../user-error.ts";
import { encodingOf, LINE_END, readTextFile, STANDARD_INPUT } from "./text-file.ts";

/** Puts `text` in place of what lies between two offsets of a text as `readTextFile` gives it. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** A file that is edited in memory, and keeps its encoding, its line ends and all other bytes. */
export class EditedFile {
  readonly path: string;
  readonly #original: Buffer | undefined;
  readonly #encoding: string;
  readonly #marks: string;
  /** The text as it is saved, but for its byte-order marks. */
  #raw: string;

  private constructor(path: string, original: Buffer | undefined) {
    this.path = path;
    this.#original = original;
    this.#encoding = encodingOf(original ?? new Uint8Array());
    const whole = new TextDecoder(this.#encoding, { ignoreBOM: true }).decode(original);
    this.#raw = whole.replace(/^\uFEFF+/, "");
    this.#marks = whole.slice(0, whole.length - this.#raw.length);
  }

  /** A file that does not exist is opened as an empty one. */
  static async open(path: string): Promise<EditedFile> {
    if (path === STANDARD_INPUT)
      throw new InputError("Standard input cannot be edited. Name a file.");
    if (!existsSync(path)) return new EditedFile(path, undefined);
    // This refuses a file in another encoding, whose bytes could not be written back.
    await readTextFile(path);
    return new EditedFile(path, await readFile(path));
  }

  get text(): string {
    return this.#raw.replace(LINE_END, "\n");
  }

  splice({ start, end, text }: Splice): void {
    const lineEnds = this.#raw.match(LINE_END) ?? [];
    const rawOffset = (offset: number) => {
      const passed = lineEnds.slice(0, this.text.slice(0, offset).split("\n").length - 1);
      return offset + passed.join("").length - passed.length;
    };
    const added = text.replaceAll("\n", lineEnds[0] ?? "\n");
    this.#raw = this.#raw.slice(0, rawOffset(start)) + added + this.#raw.slice(rawOffset(end));
  }

  save(): Promise<void> {
    return this.#replace(this.#original, this.#bytes());
  }

  /** Takes a save back. */
  restore(): Promise<void> {
    return this.#replace(this.#bytes(), this.#original);
  }

  #bytes(): Buffer {
    const whole = this.#marks + this.#raw;
    if (this.#encoding === "utf-8") return Buffer.from(whole);
    const bytes = Buffer.from(whole, "utf16le");
    return this.#encoding === "utf-16be" ? bytes.swap16() : bytes;
  }

  /** Writes the file whole or not at all, and only over what is expected to be there. */
  async #replace(expected: Buffer | undefined, bytes: Buffer | undefined): Promise<void> {
    if (!expected) return writeFile(this.path, bytes ?? "", { flag: "wx" });
    const target = await realpath(this.path);
    await access(target, constants.W_OK);
    if (!expected.equals(await readFile(target)))
      throw new UserError(`${this.path} was changed while this command ran, and is left as it is.`);
    if (!bytes) return rm(target);
    const draft = `${target}.${process.pid}.new`;
    await writeFile(draft, bytes, { mode: (await stat(target)).mode, flush: true });
    await rename(draft, target);
  }
}
