// The page is a client of POST /check and POST /convert like any other. Its verdicts are the HTML report, which the
// server has escaped; everything else that comes from a file is only ever set as text.

const byId = (id) => document.getElementById(id);
const checking = byId("check");
const converting = byId("convert");
const MOST_LISTED = 10;
const TYPING_PAUSE = 400; // milliseconds: a date changes with each digit that is typed

let files = [];
let latest = new AbortController();

class Refusal extends Error {
  constructor(message, { field = null, details = [] } = {}) {
    super(message);
    Object.assign(this, { field, details });
  }
}

// Findings name the command's options as cures. Here the cures are on the page.
function forThePage(text) {
  return text
    .replace("try --today sent", "choose “Each message’s own date”")
    .replace(/with --set (\w+=VALUE)/, "as $1 under “More choices”")
    .replace("convert --repair", "converting with “Repair”, under “More choices”,")
    .replace("with --sheet NAME", "in the Sheet box")
    .replace("Give --sheet", "In the Sheet box, give");
}

async function post(route, fields) {
  const body = new FormData();
  const when = checking.elements.when.value;
  if (when === "day" && !byId("day").value) throw new Refusal("Give the day in full.");
  body.append("today", when === "day" ? byId("day").value : when);
  body.append("sheet", byId("sheet").value);
  for (const [name, value] of fields) body.append(name, value);

  const response = await fetch(route, { method: "POST", body, signal: latest.signal }).catch((error) => {
    throw error.name === "AbortError" ? error : new Refusal("The server does not answer. Start rti-edi serve again.");
  });
  if (response.ok) return response;
  const { error, field, results } = await response.json();
  throw results ? new Refusal("Nothing was written.", { details: causesIn(results) }) : new Refusal(error, { field });
}

function causesIn(results) {
  return results.flatMap(({ index, status, findings }) =>
    findings
      .filter(({ severity }) => severity === "error" || status === "Unsupported")
      .map(({ subject, message }) => `Message ${index}${subject ? `, ${subject}` : ""}: ${message}`),
  );
}

const report = (format) => post("/check", [["format", format], ...files.map((file) => ["file", file])]);

// Checking

async function take(chosen) {
  if (!chosen.length) return;
  files = [];
  const { signal } = begin();
  try {
    const size = chosen.reduce((sum, file) => sum + file.size, 0);
    if (size > Number(checking.dataset.mostBytes)) throw new Refusal(checking.dataset.tooLarge);
    const copies = await Promise.all(chosen.map(copyOf));
    const hasWorkbook = (await Promise.all(copies.map((file) => file.slice(0, 2).text()))).includes("PK");
    signal.throwIfAborted();
    files = copies;
    byId("sheet-field").hidden = !hasWorkbook;
  } catch (error) {
    fail(error);
  }
  byId("sheet").value = "";
  byId("chosen").textContent = files.length > 3 ? `${files.length} files` : files.map(({ name }) => name).join(", ");
  byId("source").replaceChildren(...files.map(({ name }) => new Option(name)));
  byId("source-field").hidden = files.length < 2;
  await check();
}

// A copy, so that what is downloaded is what was judged, even if the file changes meanwhile.
async function copyOf(file) {
  try {
    return new File([await file.arrayBuffer()], file.name);
  } catch {
    throw new Refusal(`${file.name} cannot be read. If it is a folder, choose the files in it.`);
  }
}

// Abandons whatever is under way, so that a late answer cannot replace a newer one.
function begin() {
  latest.abort();
  latest = new AbortController();
  byId("results").ariaBusy = "true";
  byId("progress").textContent = "Checking…";
  byId("problem").textContent = "";
  byId("outcome").replaceChildren();
  byId("welcome").hidden = true;
  return latest;
}

async function check(pause = 0) {
  if (!files.length) return;
  const { signal } = begin();
  try {
    await new Promise((resume) => setTimeout(resume, pause));
    signal.throwIfAborted();
    const html = await (await report("html")).text();
    const verdicts = new DOMParser().parseFromString(html, "text/html").getElementById("report");
    for (const each of verdicts.querySelectorAll(".description")) each.textContent = forThePage(each.textContent);
    const filter = verdicts.querySelector("#only-rejected");
    if (filter) filter.checked = Boolean(byId("only-rejected")?.checked);
    show(verdicts);
  } catch (error) {
    fail(error);
  }
}

function show(verdicts) {
  byId("verdicts").replaceChildren(verdicts ?? "");
  byId("results").ariaBusy = null;
  byId("progress").textContent = verdicts?.querySelector(".summary h2").textContent ?? "";
  byId("downloads").hidden = !verdicts;
}

function fail(error) {
  if (error.name === "AbortError") return;
  show(null);
  byId("problem").textContent = error.message;
}

// Downloading

async function download(request, name) {
  for (const control of converting.elements) control.ariaInvalid = null;
  tell("warning", "Working…");
  try {
    const response = await request;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await response.blob());
    link.download = name ?? response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    const warnings = JSON.parse(response.headers.get("RTI-EDI-Warnings") ?? "[]");
    tell(warnings.length ? "warning" : "accepted", `Downloaded ${link.download}.`, warnings);
  } catch (error) {
    if (error.name === "AbortError") return;
    tell("error", error.message, error.details);
    const control = error.field && converting.elements[error.field];
    if (control) {
      control.ariaInvalid = "true";
      control.closest("details")?.setAttribute("open", "");
      control.focus();
    }
  }
}

function tell(tone, headline, details = []) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const rest = details.length - MOST_LISTED;
  const lines = rest > 1 ? [...details.slice(0, MOST_LISTED), `And ${rest} more.`] : details;
  const list = element("ul", "");
  list.append(...lines.map((line) => element("li", forThePage(line))));
  byId("outcome").className = `notice ${tone}`;
  byId("outcome").replaceChildren(element("strong", headline), lines.length ? list : "");
  byId("outcome").scrollIntoView({ block: "nearest" });
}

// A field that the target has no use for is disabled too, which keeps it out of the request.
function showEnvelope() {
  const { dialect } = byId("to").selectedOptions[0].dataset;
  for (const field of converting.querySelectorAll("[data-dialects]")) {
    field.hidden = !field.dataset.dialects.split(" ").includes(dialect);
    field.querySelector("input, select").disabled = field.hidden;
  }
}

// Events

checking.addEventListener("submit", (event) => event.preventDefault());
checking.addEventListener("change", ({ target }) => {
  if (target.id === "day") checking.elements.when.value = "day";
  if (target.id !== "files") return check(target.id === "day" ? TYPING_PAUSE : 0);
  take([...target.files]);
  target.value = ""; // or choosing the same file, once it is put right, would be no change
});

converting.addEventListener("submit", (event) => {
  event.preventDefault();
  const settings = byId("set").value.split("\n").map((line) => line.trim()).filter(Boolean);
  const file = files[byId("source").selectedIndex];
  download(post("/convert", [...new FormData(converting), ...settings.map((each) => ["set", each]), ["file", file]]));
});
byId("to").addEventListener("change", showEnvelope);
showEnvelope();

for (const button of document.querySelectorAll("[data-format]")) {
  button.addEventListener("click", () => download(report(button.dataset.format), button.dataset.name));
}

// The whole window takes files, since a near miss would otherwise open the file in place of the page.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}
