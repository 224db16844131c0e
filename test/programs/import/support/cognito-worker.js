import { checkCognitoPassword } from "../../../../examples/cognito/cognito.ts";
import { createPostern } from "../../../../src/index.ts";

export * from "../../../../src/index.ts";
export default createPostern({ checkOldPassword: checkCognitoPassword });
