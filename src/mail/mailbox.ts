import { now } from "../lib/clock.ts";
import { MAILBOX_CAPACITY } from "../limits.ts";

export interface Mail {
  readonly to: string;
  readonly subject: string;
  readonly text: string;
  readonly html: string;
}

export interface ReceivedMail extends Omit<Mail, "html"> {
  readonly receivedAt: number;
}

/** Where a local server's mail goes. It is held in memory, so no code or address is stored. */
export class Mailbox {
  readonly #received: ReceivedMail[] = [];

  deliver({ to, subject, text }: Mail): void {
    this.#received.unshift({ to, subject, text, receivedAt: now() });
    this.#received.splice(MAILBOX_CAPACITY);
  }

  /** Newest first. */
  list(to?: string): ReceivedMail[] {
    return this.#received.filter((mail) => to === undefined || mail.to === to);
  }
}
