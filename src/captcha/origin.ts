/** Serves Turnstile's script and frame, and verifies its tokens. */
export const TURNSTILE_ORIGIN = "https://challenges.cloudflare.com";
