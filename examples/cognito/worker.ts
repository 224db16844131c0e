import { createPostern } from "postern";
import { checkCognitoPassword } from "./cognito.ts";

export * from "postern"; // The Durable Object classes.
export default createPostern({ checkOldPassword: checkCognitoPassword });
