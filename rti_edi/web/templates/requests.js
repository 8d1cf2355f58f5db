// Requests to the server, and small helpers. The four scripts are joined into one module, in the order of web/app.py.
//
// The page is a client of POST /check and POST /convert like any other. Verdicts arrive as the HTML report, which the
// server has escaped. Everything else that comes from a file is only ever set as text.

const byId = (id) => document.getElementById(id);
const NO_ANSWER = "The server does not answer. Start rti-edi serve again.";
const UNEXPECTED = "A fault in rti-edi stopped this. Please report it, with what the server's window shows.";

// An error whose message is meant for the user.
class Refusal extends Error {
  constructor(message, { field = null, details = [], summary = null } = {}) {
    super(message);
    Object.assign(this, { field, details, summary });
  }
}

// Returns the error as something that can be shown. A JavaScript error goes to the console instead of the page.
function asRefusal(error) {
  if (error instanceof Refusal) return error;
  console.error(error);
  return new Refusal(UNEXPECTED);
}

// Sends a list of [name, value] pairs. Returns the whole reply, or throws a Refusal.
async function post(route, fields, signal) {
  const form = new FormData();
  form.append("wording", "page");
  for (const [name, value] of fields) form.append(name, value);
  let response, body;
  try {
    response = await fetch(route, { method: "POST", body: form, signal });
    body = await response.blob();
  } catch {
    throw new Refusal(NO_ANSWER);
  }
  const header = (name) => JSON.parse(response.headers.get(`RTI-EDI-${name}`));
  const reply = { body, summary: header("Summary"), warnings: header("Warnings") ?? [], conversion: header("Conversion") };
  if (response.ok) return { ...reply, name: response.headers.get("Content-Disposition")?.match(/filename="(.*)"/)[1] };
  if (response.status === 422) throw new Refusal("Nothing was written.", { details: reply.warnings, summary: reply.summary });
  const { error, field } = JSON.parse(await body.text());
  throw new Refusal(error ?? UNEXPECTED, { field });
}

function save(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const counted = (number, noun) => `${number.toLocaleString("en-GB")} ${noun}${number === 1 ? "" : "s"}`;
