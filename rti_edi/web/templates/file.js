// The card of one file: its verdict, its choices and its buttons. Cards share only the day, and the record of the
// control references that have been used.
//
// A card checks its file again whenever a choice about reading it changes, and remembers the fields of that request.
// Every download sends those same fields, so what is converted is exactly what was checked. A finding whose remedy is
// one of the card's controls says so in data-option, and that control then appears.

const MOST_LISTED = 10;
const MOST_UNFOLDED = 5; // with more messages than this, the overview is clearer
const usedReferences = []; // each run of control references that was downloaded: { sender, first, next }
let cardsMade = 0;

class FileCard {
  status = "checking"; // or "accepted", "rejected" or "unsupported"; or "error" if the check could not be made
  #file;
  #preview;
  #reading;
  #converting;
  #onStatus;
  #latest = new AbortController();
  #checked = Promise.resolve(null); // gives the fields of the latest check, or null if that failed
  #isDownloading = false;

  constructor(name, { onStatus, onRemove }) {
    this.name = name;
    this.#onStatus = onStatus;
    this.root = byId("file").content.firstElementChild.cloneNode(true);
    numberIds(this.root, ++cardsMade);
    this.#part("file-name").textContent = name;
    this.#preview = new SheetPreview(this.#part("sheet"), () => this.check());
    this.#reading = this.#part("reading");
    this.#converting = this.#part("converting");
    this.#listen(onRemove);
    this.#showEnvelope();
  }

  #part = (name) => this.root.querySelector(`.${name}`);

  #listen(onRemove) {
    const { sender, password, to } = this.#converting.elements;
    this.root.addEventListener("submit", (event) => event.preventDefault());
    this.#reading.addEventListener("change", () => this.check());
    this.#converting.addEventListener("submit", () => this.#convert());
    sender.addEventListener("input", () => (password.value = "")); // a password belongs to one sender
    to.addEventListener("change", () => this.#showEnvelope());
    this.#part("renew").addEventListener("click", () => this.#renew());
    this.#part("skip").addEventListener("click", () => this.#part("downloads").focus());
    this.#part("remove").addEventListener("click", onRemove);
    for (const button of this.root.querySelectorAll("[data-format]")) {
      button.addEventListener("click", () => this.#downloadReport(button.dataset));
    }
  }

  // Checking

  // Takes a copy, so that a later change to the file on disk cannot alter what is downloaded. From the card of an
  // earlier file of the same name, which may be another client's, only the choice of sheet and columns is taken over.
  open(file, earlier) {
    return this.#run(async () => {
      const { mostBytes, tooLarge } = byId("start").dataset;
      if (file.size > Number(mostBytes)) throw new Refusal(tooLarge);
      const content = await file.arrayBuffer().catch(() => {
        throw new Refusal("This cannot be read. If it is a folder, choose the files in it.");
      });
      this.#use(new File([content], file.name));
      this.#part("repair-field").hidden = new TextDecoder().decode(content.slice(0, 2)) === "PK"; // a zip or a workbook
      if (earlier) await this.#preview.inherit(earlier.#preview, (fields) => this.#fetchPreview(fields));
    });
  }

  #use(file) {
    this.#file = file;
    this.#part("file-name").textContent = this.name = file.name;
  }

  check(pause = 0) {
    if (this.#file) this.#run(() => new Promise((resume) => setTimeout(resume, pause)));
  }

  close() {
    this.#latest.abort();
    this.root.remove();
  }

  // Abandons any check that is under way, so that a late answer cannot replace a newer one.
  #run(prepare) {
    this.#latest.abort();
    const { signal } = (this.#latest = new AbortController());
    this.#setStatus("checking", "Checking…");
    this.#part("outcome").replaceChildren();
    this.#checked = prepare()
      .then(() => this.#requestVerdicts(signal))
      .catch((error) => {
        if (!signal.aborted) this.#showProblem(asRefusal(error));
        return null;
      });
    return this.#checked;
  }

  async #fetchPreview(fields, signal) {
    const { body } = await post("/preview", [...fields, ["file", this.#file]], signal);
    return JSON.parse(await body.text());
  }

  async #requestVerdicts(signal) {
    const choices = [...this.#preview.fields, ...this.#readingFields()];
    const preview = await this.#fetchPreview(choices, signal);
    signal.throwIfAborted();
    this.#preview.show(preview);
    const sheet = preview?.sheet;
    this.#part("sheet-name").textContent = sheet ? `Sheet “${sheet}”` : "";

    const fields = [["today", chosenDay()], ...choices];
    const label = sheet && preview.sheet_names.length > 1 ? `${this.name} (sheet ${sheet})` : this.name;
    const checked = { converting: [...fields, ["file", this.#file]], reporting: [...fields, ["file", new File([this.#file], label)]] };
    const { body, summary, warnings } = await post("/check", [["format", "html"], ...checked.reporting], signal);
    const report = new DOMParser().parseFromString(await body.text(), "text/html").querySelector(".report");
    signal.throwIfAborted();
    this.#showVerdicts(report, summary, warnings);
    return checked;
  }

  #settings() {
    const { set, year } = this.#reading.elements;
    const lines = set.value.split("\n").map((line) => line.trim());
    return [...lines, year.value.trim() && `tax_year=${year.value.trim()}`].filter(Boolean);
  }

  #readingFields() {
    return [
      ["repair", this.#reading.elements.repair.checked],
      ...this.#settings().map((each) => ["set", each]),
      ...new FormData(this.#reading).getAll("ignore").map((code) => ["ignore", code]),
    ];
  }

  #showVerdicts(report, summary, repairs) {
    report.prepend(report.querySelector(".opening")); // so that the keyboard reaches it first, as the eye does
    const filter = report.querySelector(".only-rejected");
    if (filter) filter.checked = Boolean(this.#part("only-rejected")?.checked);
    const unfolded = report.querySelectorAll(".message > [open]");
    if (unfolded.length > MOST_UNFOLDED) for (const each of unfolded) each.open = false;
    this.#offerRemedies(report);
    this.#part("advice-field").hidden = !summary.advice;
    this.#show(report, "", [...repairs, ...this.#settings().map((each) => `Set in every message: ${each}`)]);
    this.#setStatus(...statusOf(summary), cautionsOf(summary));
  }

  #showProblem({ message, field }) {
    this.#show(null, message, []);
    if (field === "set" && this.#reading.elements.set.value) this.#reading.querySelector("details").open = true;
    this.#setStatus("error", "Not checked");
  }

  #show(report, problem, remarks) {
    this.#part("verdicts").replaceChildren(report ?? "");
    this.#part("problem").textContent = problem;
    this.#part("remarks").replaceChildren(...remarks.map((each) => element("p", {}, each)));
    this.#part("downloads").hidden = this.#part("skip").hidden = !report;
  }

  #setStatus(status, words, cautions = "") {
    this.status = status;
    this.root.ariaBusy = status === "checking" ? "true" : null;
    Object.assign(this.#part("file-status"), { className: `file-status ${status}`, textContent: words });
    this.#part("file-cautions").textContent = cautions;
    this.#onStatus();
  }

  #offerRemedies(report) {
    const valuesFor = (option) =>
      [...report.querySelectorAll(`[data-option=${option}]`)].map(({ dataset }) => decodeURIComponent(dataset.value));
    const isYear = (setting) => setting.startsWith("tax_year=");
    this.#part("renew").hidden = this.#part("renew-hint").hidden = !valuesFor("renew_irmark").length;
    if (valuesFor("set").some(isYear)) this.#part("year-field").hidden = false;
    const canRepair = valuesFor("repair").length && !this.#part("repair-field").hidden;
    if (canRepair || !valuesFor("set").every(isYear)) this.#reading.querySelector("details").open = true;
    const waivers = this.#part("waivers");
    for (const code of new Set(valuesFor("ignore").filter(Boolean))) {
      if ([...waivers.elements].some(({ value }) => value === code)) continue;
      waivers.append(element("label", {}, element("input", { type: "checkbox", name: "ignore", value: code }), `Ignore ${code}`));
      waivers.hidden = false;
    }
  }

  // Downloading

  // Waits for any check that is under way, including one that starts meanwhile.
  async #settled() {
    let awaited, checked;
    while (awaited !== this.#checked) checked = await (awaited = this.#checked);
    if (!checked) throw new Refusal(`${this.name} has not been checked.`);
    return checked;
  }

  async report(format) {
    const withAdvice = !this.#part("advice-field").hidden && this.#part("advice-field").control.checked;
    return post("/check", [["format", format], ...(withAdvice ? [["advice", "true"]] : []), ...(await this.#settled()).reporting]);
  }

  #downloadReport({ format, name }) {
    return this.#download(async () => ({ ...(await this.report(format)), name: `${this.name.replace(/\.[^.]*$/, "")}-${name}` }));
  }

  async #convert() {
    const { icr, sender } = this.#converting.elements;
    const run = { sender: sender.value.trim(), first: icr.value.trim() };
    const isEdi = !icr.disabled;
    const reply = await this.#download(() => {
      if (isEdi) refuseUsedReference(run);
      return this.#requestConversion();
    });
    if (!reply || !isEdi) return;
    usedReferences.push({ ...run, next: reply.conversion.next_icr });
    icr.value = reply.conversion.next_icr ?? "";
  }

  async #requestConversion(...more) {
    const envelope = [...new FormData(this.#converting)];
    return post("/convert", [...(await this.#settled()).converting, ...envelope, ...more]);
  }

  // The card goes on with the renewed file, so that the verdict on the screen is that of the download.
  async #renew() {
    this.#converting.elements.to.value = "xml";
    this.#showEnvelope();
    const reply = await this.#download(() => this.#requestConversion(["renew_irmark", "true"]));
    if (!reply) return;
    await this.#run(async () => this.#use(new File([reply.body], reply.name)));
    this.#tell(toneOf(reply), `Downloaded ${reply.name}. The verdict shown is now that of the renewed file.`, reply.warnings);
  }

  // Returns the reply if it was saved. Only one download runs at a time, or two could get the same control reference.
  async #download(request) {
    if (this.#isDownloading) return null;
    this.#isDownloading = true;
    for (const control of this.#converting.elements) control.ariaInvalid = null;
    this.#tell("advice", "Working…");
    try {
      const reply = await request();
      save(reply.body, reply.name);
      this.#tell(toneOf(reply), `Downloaded ${reply.name}.`, reply.warnings);
      return reply;
    } catch (error) {
      this.#showRefusal(asRefusal(error));
      return null;
    } finally {
      this.#isDownloading = false;
    }
  }

  #showRefusal({ message, field, details, summary }) {
    if (summary?.accepted) {
      message += ` To write only the ${counted(summary.accepted, "accepted message")}, tick “Leave out messages that are not accepted”.`;
      this.#converting.querySelector("details").open = true;
    }
    if (details.some((sentence) => sentence.includes("“Set items”"))) this.#reading.querySelector("details").open = true;
    this.#tell("error", message, details);
    const control = field && this.#converting.elements[field];
    if (!control) return;
    control.ariaInvalid = "true";
    control.closest("details").open = true;
    control.focus();
  }

  #tell(tone, headline, details = []) {
    const lines = details.slice(0, MOST_LISTED);
    if (details.length > MOST_LISTED) lines.push("And more, for which there is no room here.");
    const outcome = this.#part("outcome");
    outcome.className = `outcome notice ${tone}`;
    outcome.replaceChildren(element("strong", {}, headline));
    if (lines.length) outcome.append(element("ul", {}, ...lines.map((line) => element("li", {}, line))));
    outcome.scrollIntoView({ block: "nearest" });
  }

  // A field that the target does not use is disabled as well as hidden, which keeps it out of the request.
  #showEnvelope() {
    const { dialect } = this.#converting.elements.to.selectedOptions[0].dataset;
    for (const field of this.#converting.querySelectorAll("[data-dialects]")) {
      field.hidden = !field.dataset.dialects.split(" ").includes(dialect);
      field.querySelector("input, select").disabled = field.hidden;
    }
  }
}

const toneOf = ({ conversion }) => (conversion?.needs_attention ? "warning" : "accepted");

function statusOf({ accepted, rejected, unsupported }) {
  const total = accepted + rejected + unsupported;
  const some = (number, word) => (number === total ? word : `${number} of ${total} ${word.toLowerCase()}`);
  if (rejected) return ["rejected", some(rejected, "Rejected")];
  return unsupported || !total ? ["unsupported", some(unsupported, "Unsupported")] : ["accepted", "Accepted"];
}

// Shown beside the status, so that a folded card that is accepted does not hide its warnings and advice.
const cautionsOf = ({ warnings, advice }) =>
  [warnings && counted(warnings, "warning"), advice && `${counted(advice, "piece")} of advice`].filter(Boolean).join(", ");

function numberIds(root, number) {
  for (const attribute of ["id", "for", "aria-describedby"]) {
    for (const each of root.querySelectorAll(`[${attribute}]`)) each.setAttribute(attribute, `${each.getAttribute(attribute)}-${number}`);
  }
}

// The file's own reference is never offered as a default, because converting twice would then use it twice.
function refuseUsedReference({ sender, first }) {
  if (!first) throw new Refusal("Give the first control reference. It must be one that this sender has not used before.", { field: "icr" });
  const compare = new Intl.Collator("en", { numeric: true }).compare;
  const covers = (run) => !compare(first, run.first) || (run.next && compare(first, run.first) > 0 && compare(first, run.next) < 0);
  const maybeSameSender = (run) => !sender || !run.sender || sender === run.sender;
  if (usedReferences.some((run) => maybeSameSender(run) && covers(run))) {
    throw new Refusal(`The control reference ${first} is already in a file that you downloaded here. Give another.`, { field: "icr" });
  }
}
