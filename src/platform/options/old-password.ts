import type { OldAccount } from "../../rules/password-hashes.ts";
import type { Env } from "../env.ts";

export interface OldPasswordQuestion extends OldAccount {
  /** As it was typed. */
  readonly password: string;
  readonly env: Env;
  /** Aborts when Postern stops waiting for the answer. */
  readonly signal: AbortSignal;
}

/**
 * Asks the system that a person was imported from whether this is their password. Only `true` is a
 * yes. Throw only if the system could not say, since a throw is not counted as a wrong guess.
 */
export type CheckOldPassword = {
  // As a method, it lets your function declare an `env` that also has your own bindings.
  check(question: OldPasswordQuestion): boolean | Promise<boolean>;
}["check"];
