/** Imported `with { type: "text" }`. Wrangler would make a module of its own of a `.txt` file. */
declare module "*.snippet" {
  const text: string;
  export default text;
}
