import type { Operations } from "./operation.ts";

export const FEDERATION_OPERATIONS = {} as const satisfies Operations;
