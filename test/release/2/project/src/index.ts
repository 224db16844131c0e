import { createPostern } from "postern";

// The Durable Object classes, with any that an upgrade brings.
export * from "postern";

export default createPostern();
