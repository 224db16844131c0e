import { createPostern } from "postern";
import { smsFactor } from "./sms-factor.ts";

export * from "postern"; // The Durable Object classes.
export default createPostern({ authenticators: [smsFactor()] });
