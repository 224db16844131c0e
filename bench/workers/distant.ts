import { memoize } from "../../src/lib/memoize.ts";

// Puts a Worker's storage far away, and counts the round trips that a request waits for one by one.

const MILLISECONDS = { database: 150, object: 10 };
const STATEMENT_CALLS = ["run", "all", "raw", "first"];

/** The longest chain of finished calls in the latest request. It is exact with one client at a time. */
let chain = { database: 0, object: 0 };

interface Worker<Env> {
  fetch(request: Request, env: Env, context: ExecutionContext): Promise<Response>;
}

/** `X-Cold` gives the request bindings of its own, so that nothing is cached for it. */
export function distant<Env extends object>(worker: Worker<Env>): Worker<Env> {
  const usual = memoize(distantBindings<Env>);
  return {
    async fetch(request, env, context) {
      chain = { database: 0, object: 0 };
      const bindings = request.headers.has("X-Cold") ? distantBindings(env) : usual(env);
      const response = await worker.fetch(request, bindings, context);
      response.headers.set("X-Round-Trips", JSON.stringify(chain));
      return response;
    },
  };
}

function distantBindings<Env extends object>(env: Env): Env {
  const replaced = Object.entries(env).flatMap(([name, binding]) => {
    if (!(binding instanceof Object)) return [];
    if ("withSession" in binding) return [[name, distantDatabase(binding)]];
    return "getByName" in binding ? [[name, distantObjects(binding)]] : [];
  });
  return { ...env, ...Object.fromEntries(replaced) };
}

const nearStatements = new WeakMap<object, object>();

function distantDatabase(database: object): object {
  return intercept(database, (method, proceed, [first]) => {
    if (method === "withSession") return distantDatabase(Object(proceed(first)));
    if (method === "prepare") return distantStatement(Object(proceed(first)));
    return travel("database", () =>
      proceed([first].flat().map((it) => nearStatements.get(Object(it)))),
    );
  });
}

function distantStatement(statement: object): object {
  const far = intercept(statement, (method, proceed, input) =>
    STATEMENT_CALLS.includes(method)
      ? travel("database", () => proceed(...input))
      : distantStatement(Object(proceed(...input))),
  );
  nearStatements.set(far, statement);
  return far;
}

function distantObjects(namespace: object): object {
  return intercept(namespace, (method, proceed, input) =>
    method.startsWith("get")
      ? intercept(Object(proceed(...input)), (_, call, values) =>
          travel("object", () => call(...values)),
        )
      : proceed(...input),
  );
}

async function travel(kind: keyof typeof MILLISECONDS, call: () => unknown): Promise<unknown> {
  const request = chain;
  const own = { ...request, [kind]: request[kind] + 1 };
  await scheduler.wait(MILLISECONDS[kind]);
  const result = await call();
  if (durationOf(own) > durationOf(request)) Object.assign(request, own);
  return result;
}

function durationOf({ database, object }: typeof chain): number {
  return database * MILLISECONDS.database + object * MILLISECONDS.object;
}

type Around = (
  method: string,
  proceed: (...input: unknown[]) => unknown,
  input: unknown[],
) => unknown;

function intercept(target: object, around: Around): object {
  const call =
    (method: string) =>
    (...input: unknown[]) =>
      around(
        method,
        (...values) => Reflect.apply(Reflect.get(target, method), target, values),
        input,
      );
  return new Proxy({}, { get: (_, method) => call(String(method)) });
}
