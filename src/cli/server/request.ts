import { SECOND } from "../../lib/clock.ts";
import { NoAnswer } from "./retry.ts";

const TIME_LIMIT_SECONDS = 30;

export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
}

/** Sends one request. A redirect is not followed, so a token goes only where it was sent. */
export async function request(origin: string, path: string, init?: RequestInit): Promise<Answer> {
  try {
    const signal = AbortSignal.timeout(TIME_LIMIT_SECONDS * SECOND);
    const response = await fetch(origin + path, { ...init, redirect: "manual", signal });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch (error) {
    throw new NoAnswer(`${origin} did not answer (${causeOf(error)}).`);
  }
}

/** Finds the system's own error, such as ECONNREFUSED, under the errors that wrap it. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.cause) return causeOf(error.cause);
  return "code" in error && typeof error.code === "string" ? error.code : error.message;
}
