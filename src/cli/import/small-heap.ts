import { setFlagsFromString } from "node:v8";

/**
 * Has V8 collect garbage sooner, for the rest of the process. A long stream of records holds little
 * at a time, but by default V8 answers it by growing its heap by some 200 MB.
 */
export function keepHeapSmall(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=30");
}
