// The page. What people typed goes in through textContent and value, so it is never read as HTML.

const $ = (selector, parent = document) => parent.querySelector(selector);
const PLAN_NAMES = { free: "Free", pro: "Pro" };

let accessToken;
let nextCursor;

async function read(response) {
  const answer = await response.json();
  if (response.ok) return answer;
  throw new Error(answer.detail ?? "Something went wrong. Please try again.");
}

async function renewToken() {
  ({ accessToken } = await read(await fetch("/auth/token", { method: "POST" })));
  $("#sign-in").hidden = Boolean(accessToken);
}

/** Calls the API, and once more with a new token if the one in memory has expired. */
async function api(method, path, body) {
  const send = () =>
    fetch(`/api${path}`, {
      method,
      headers: { Authorization: `Bearer ${accessToken}`, "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
  const response = await send();
  if (response.status !== 401) return read(response);
  await renewToken();
  if (!accessToken) throw new Error("Your session has ended. Please sign in again.");
  return read(await send());
}

/** Runs an action, and shows what it says or why it failed. */
async function report(action) {
  $("#status").textContent = "";
  $("#status").textContent = (await action().catch((error) => error.message)) ?? "";
}

function onSubmit(form, action) {
  let isBusy = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    form.after($("#status"));
    await report(action);
    isBusy = false;
  });
}

async function start() {
  await renewToken();
  if (!accessToken) return;
  const me = await api("GET", "/me");
  $("#email").textContent = me.email;
  $("#account").href = me.accountUrl;
  $("#note").value = me.note;
  $("#plan").textContent = `${PLAN_NAMES[me.plan]} plan: up to ${me.maxNoteLength} characters`;
  $("#signed-in").hidden = false;
  // Hiding this section is a courtesy. The API is what refuses those who are not admins.
  $("#admin").hidden = !me.isAdmin;
  if (me.isAdmin) await showMoreUsers();
}

async function showMoreUsers() {
  const page = await api("GET", `/admin/users?cursor=${encodeURIComponent(nextCursor ?? "")}`);
  $("#users").append(...page.users.map(userRow));
  nextCursor = page.nextCursor;
  $("#more").hidden = !nextCursor;
}

function userRow({ subject, email, plan }) {
  const row = $("form", $("#user").content).cloneNode(true);
  Object.assign($("label", row), { textContent: email ?? subject, htmlFor: subject });
  Object.assign($("select", row), { id: subject, value: plan });
  onSubmit(row, async () => {
    const path = `/admin/users/${subject}/plan`;
    const { pending } = await api("PUT", path, { plan: $("select", row).value });
    return `The plan is saved. They will see it ${pending ? "a little later" : "when they reload"}.`;
  });
  return row;
}

onSubmit($("#save"), async () => {
  await api("PUT", "/note", { note: $("#note").value });
  return "Your note is saved.";
});

onSubmit($("#invite"), async () => {
  const email = $("#invitee").value;
  const { invited } = await api("POST", "/admin/invitations", { email });
  $("#invite").reset();
  return invited ? `An invitation is on its way to ${email}.` : `${email} is already invited.`;
});

onSubmit($("#more"), showMoreUsers);

onSubmit($("#sign-out"), async () => {
  await read(await fetch("/auth/sign-out", { method: "POST" }));
  location.reload();
});

report(start);
