import { vi } from "vitest";

/** Moves the clock of the Worker and its objects forward, until the test ends. It keeps ticking. */
export function advance(milliseconds) {
  const earlier = vi.isMockFunction(Date.now) ? Date.now.getMockImplementation() : Date.now;
  vi.spyOn(Date, "now").mockImplementation(() => earlier() + milliseconds);
}
