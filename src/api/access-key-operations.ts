import type { Operations } from "./operation.ts";

export const ACCESS_KEY_OPERATIONS = {} as const satisfies Operations;
