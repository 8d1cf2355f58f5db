// The page is a client of POST /check and POST /convert like any other. Its verdicts are the HTML report, which the
// server has escaped; everything else that comes from a file is only ever set as text.
//
// It keeps a copy of the chosen files, and checks them again whenever a choice about reading them changes. A finding
// whose cure is one of our controls says so in data-option, and that control then appears.

const byId = (id) => document.getElementById(id);
const checking = byId("check");
const converting = byId("convert");
const MOST_LISTED = 10;
const MOST_UNFOLDED = 5; // messages; with more, the overview says it better
const TYPING_PAUSE = 400; // milliseconds: a date changes with each digit that is typed

let files = [];
let latest = new AbortController();
let isDownloading = false;
const columns = new Map(); // from a sheet's heading to the list that says what it holds

class Refusal extends Error {
  constructor(message, { field = null, details = [] } = {}) {
    super(message);
    Object.assign(this, { field, details });
  }
}

async function post(route, fields) {
  const body = new FormData();
  const when = checking.elements.when.value;
  if (when === "day" && !byId("day").value) throw new Refusal("Give the day in full.");
  body.append("wording", "page");
  body.append("today", when === "day" ? byId("day").value : when);
  if (!byId("sheet-field").hidden) body.append("sheet", byId("sheet").value);
  for (const [heading, list] of columns) if (list.value) body.append("column", heading + list.value);
  for (const code of new FormData(checking).getAll("ignore")) body.append("ignore", code);
  for (const [name, value] of fields) body.append(name, value);

  const response = await fetch(route, { method: "POST", body, signal: latest.signal }).catch((error) => {
    throw error.name === "AbortError" ? error : new Refusal("The server does not answer. Start rti-edi serve again.");
  });
  if (response.ok) return response;
  const { error, field, results } = await response.json();
  if (results) throw new Refusal("Nothing was written.", { details: header(response, "Warnings") });
  throw new Refusal(error, { field });
}

const header = (response, name) => JSON.parse(response.headers.get(`RTI-EDI-${name}`));

const report = (format, fields = []) =>
  post("/check", [["format", format], ...fields, ...files.map((file) => ["file", file])]);

// Checking

async function take(chosen) {
  if (!chosen.length) return;
  const areSameNames = namesOf(chosen) === namesOf(files);
  files = [];
  const { signal } = begin();
  forgetChoices(areSameNames);
  try {
    const size = chosen.reduce((sum, file) => sum + file.size, 0);
    if (size > Number(checking.dataset.mostBytes)) throw new Refusal(checking.dataset.tooLarge);
    const copies = await Promise.all(chosen.map(copyOf));
    const hasWorkbook = (await Promise.all(copies.map(mayBeWorkbook))).includes(true);
    signal.throwIfAborted();
    files = copies;
    byId("sheet-field").hidden = !hasWorkbook;
  } catch (error) {
    if (error.name === "AbortError") return;
    fail(error);
  }
  byId("chosen").textContent = files.length > 3 ? `${files.length} files` : namesOf(files);
  byId("source").replaceChildren(...files.map(({ name }) => new Option(name)));
  byId("source-field").hidden = files.length < 2;
  await check();
  scrollToVerdict();
}

const namesOf = (some) => some.map(({ name }) => name).join(", ");

// What was chosen for one file must not change the next, least of all from inside a closed fold.
function forgetChoices(areSameNames) {
  for (const control of byId("more").querySelectorAll("input, select, textarea")) {
    if (control.type === "checkbox") control.checked = false;
    else control.value = "";
  }
  if (!byId("sender").value.trim()) byId("password").value = ""; // the new file may name another sender
  byId("waiver-list").replaceChildren();
  byId("waivers").hidden = true;
  if (!areSameNames) {
    columns.clear();
    byId("column-list").replaceChildren();
    byId("columns").hidden = true;
  }
}

// A copy, so that what is downloaded is what was judged, even if the file changes meanwhile.
async function copyOf(file) {
  try {
    return new File([await file.arrayBuffer()], file.name);
  } catch {
    throw new Refusal(`${file.name} cannot be read. If it is a folder, choose the files in it.`);
  }
}

async function mayBeWorkbook(file) {
  return !/\.zip$/i.test(file.name) && (await file.slice(0, 2).text()) === "PK";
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
    const response = await report("html");
    const verdicts = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("report");
    arrange(verdicts);
    offerCures(verdicts);
    byId("advice-field").hidden = !header(response, "Summary").advice;
    show(verdicts);
  } catch (error) {
    fail(error);
  }
}

function arrange(verdicts) {
  verdicts.prepend(verdicts.querySelector("#opening")); // so that it is read and reached first, as it is seen
  const filter = verdicts.querySelector("#only-rejected");
  if (filter) filter.checked = Boolean(byId("only-rejected")?.checked);
  const unfolded = verdicts.querySelectorAll(".message > [open]");
  if (unfolded.length > MOST_UNFOLDED) for (const each of unfolded) each.open = false;
}

function offerCures(verdicts) {
  byId("renew-field").hidden = !verdicts.querySelector("[data-option=renew_irmark]");
  if (verdicts.querySelector("[data-option=sheet]")) byId("sheet-field").hidden = false;
  for (const { dataset } of verdicts.querySelectorAll("[data-option=column]")) {
    const suggestion = decodeURIComponent(dataset.value); // HEADING=ITEM, or HEADING= to pass it over
    const heading = suggestion.slice(0, Math.max(suggestion.lastIndexOf("="), 0));
    if (heading && !columns.has(heading)) addColumn(heading);
  }
  for (const { dataset } of verdicts.querySelectorAll("[data-option=ignore]")) {
    if (dataset.value) addWaiver(decodeURIComponent(dataset.value));
  }
}

function addWaiver(code) {
  if ([...byId("waiver-list").querySelectorAll("input")].some(({ value }) => value === code)) return;
  const label = byId("waiver").content.cloneNode(true);
  label.querySelector("input").value = code;
  label.querySelector("span").textContent = `Ignore ${code}`;
  byId("waiver-list").append(label);
  byId("waivers").hidden = false;
}

function addColumn(heading) {
  const field = byId("column").content.cloneNode(true);
  const list = field.querySelector("select");
  list.id = `column-${columns.size}`;
  Object.assign(field.querySelector("label"), { textContent: heading, htmlFor: list.id });
  columns.set(heading, list);
  byId("column-list").append(field);
  byId("columns").hidden = false;
}

function show(verdicts) {
  byId("verdicts").replaceChildren(verdicts ?? "");
  byId("results").ariaBusy = null;
  byId("progress").textContent = verdicts?.querySelector(".summary h2").textContent ?? "";
  byId("downloads").hidden = byId("skip").hidden = !verdicts;
}

function fail(error) {
  if (error.name === "AbortError") return;
  show(null);
  byId("problem").textContent = error.message;
}

function scrollToVerdict() {
  const { top } = byId("results").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("results").scrollIntoView();
}

// Downloading

// Gives the reply if it was saved. One download at a time: a second would have the same control reference.
async function download(request, { name, remarks = [] } = {}) {
  if (isDownloading) return null;
  isDownloading = true;
  for (const control of converting.elements) control.ariaInvalid = null;
  tell("advice", "Working…");
  try {
    const response = await request();
    const saved = name ?? response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
    save(await response.blob(), saved);
    const tone = header(response, "Conversion")?.needs_attention ? "warning" : "accepted";
    tell(tone, `Downloaded ${saved}.`, header(response, "Warnings") ?? [], remarks);
    return response;
  } catch (error) {
    if (error.name !== "AbortError") refuse(error);
    return null;
  } finally {
    isDownloading = false;
  }
}

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function refuse(error) {
  tell("error", error.message, error.details);
  const control = error.field && converting.elements[error.field];
  if (!control) return;
  control.ariaInvalid = "true";
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

// The remarks are always listed in full.
function tell(tone, headline, details = [], remarks = []) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const lines = [...remarks, ...details.slice(0, MOST_LISTED)];
  if (details.length > MOST_LISTED) lines.push("And more, for which there is no room here.");
  const list = element("ul", "");
  list.append(...lines.map((line) => element("li", line)));
  byId("outcome").className = `notice ${tone}`;
  byId("outcome").replaceChildren(element("strong", headline), lines.length ? list : "");
  byId("outcome").scrollIntoView({ block: "nearest" });
}

const source = () => ["file", files[byId("source").selectedIndex]];

async function convert() {
  const settings = byId("set").value.split("\n").map((line) => line.trim()).filter(Boolean);
  const fields = new FormData(converting);
  for (const each of settings) fields.append("set", each);
  const remarks = settings.map((each) => `Set in every message: ${each}`);
  const response = await download(() => post("/convert", [...fields, source()]), { remarks });
  if (response && fields.get("icr")) byId("icr").value = header(response, "Conversion").next_icr ?? "";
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
  convert();
});
byId("sender").addEventListener("input", () => (byId("password").value = "")); // a password is one sender's
byId("to").addEventListener("change", showEnvelope);
showEnvelope();

byId("renew").addEventListener("click", () => {
  download(() => post("/convert", [["to", "xml"], ["renew_irmark", "true"], source()]));
});

for (const button of document.querySelectorAll("[data-format]")) {
  button.addEventListener("click", () => {
    const { format, name } = button.dataset;
    const fields = byId("with-advice").checked && !byId("advice-field").hidden ? [["advice", "true"]] : [];
    download(() => report(format, fields), { name });
  });
}

// The first click of a double click may be answered before the second comes.
byId("downloads").addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

// The whole window takes files, since a near miss would otherwise open the file in place of the page.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}
