// Its key lasts from file to file, so it is made first and never given out again.
import "./applications.js";

// Making RSA keys would take half of the tests' time. So workerd makes each key once, and every file
// gets the same ones again. Within a file no key comes twice.

const generateKey = crypto.subtle.generateKey.bind(crypto.subtle);
const made = new Map();
let unused = new Map();

crypto.subtle.generateKey = async (...request) => {
  if (request[0].name !== "RSASSA-PKCS1-v1_5") return generateKey(...request);
  const kind = JSON.stringify(request);
  const earlier = unused.get(kind)?.pop();
  if (earlier) return earlier;
  const pair = await generateKey(...request);
  made.set(kind, [...(made.get(kind) ?? []), pair]);
  return pair;
};

export function reuseRsaKeys() {
  unused = new Map([...made].map(([kind, pairs]) => [kind, [...pairs]]));
}
