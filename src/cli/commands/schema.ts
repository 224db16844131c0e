import { Command } from "commander";
import { applicationsJsonSchema } from "../applications/file-schema.ts";
import { toJsonFile } from "../files/json.ts";

export const schema = new Command("schema")
  .description("print the JSON Schema of the applications file")
  .action(() => {
    process.stdout.write(toJsonFile(applicationsJsonSchema()));
  });
