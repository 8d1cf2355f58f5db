// The list of files, and the choices that apply to all of them.

const MOST_OPEN = 3; // if more files than this arrive together, their cards start folded
const TYPING_PAUSE = 400; // milliseconds, because a date changes with each digit that is typed
const start = byId("start");
let cards = [];

function chosenDay() {
  const when = start.elements.when.value;
  if (when === "day" && !byId("day").value) throw new Refusal("Give the day in full.");
  return when === "day" ? byId("day").value : when;
}

// New files go to the top. Each replaces any earlier file of its name.
async function add(files) {
  const added = files.map((file) => {
    const card = new FileCard(file.name, { onStatus: showTally, onRemove: () => remove([card]) });
    card.root.open = files.length <= MOST_OPEN;
    return card;
  });
  const earlier = files.map((file) => cards.find(({ name }) => name === file.name));
  remove(cards.filter((card) => files.some(({ name }) => name === card.name)));
  cards = [...added, ...cards];
  byId("files").prepend(...added.map(({ root }) => root));
  await Promise.all(added.map((card, at) => card.open(files[at], earlier[at])));
  const { top } = byId("files").getBoundingClientRect();
  if (added.length && (top < 0 || top > innerHeight / 2)) byId(cards.length > 1 ? "all-files" : "files").scrollIntoView();
}

function remove(unwanted) {
  const hadFocus = unwanted.some(({ root }) => root.contains(document.activeElement));
  for (const card of unwanted) card.close();
  cards = cards.filter((card) => !unwanted.includes(card));
  if (hadFocus) byId("chooser").focus({ preventScroll: true });
  showTally();
}

function showTally() {
  const words = { accepted: "accepted", rejected: "with rejections", unsupported: "unsupported", error: "not checked", checking: "being checked" };
  const parts = Object.entries(words).flatMap(([status, word]) => {
    const number = cards.filter((card) => card.status === status).length;
    return number ? [`${number} ${word}`] : [];
  });
  byId("progress").textContent = byId("tally").textContent = cards.length ? `${counted(cards.length, "file")}: ${parts.join(", ")}` : "";
  byId("all-files").hidden = cards.length < 2;
  byId("welcome").hidden = cards.length > 0;
  byId("all-problem").textContent = "";
}

// Each file is checked with its own choices, so the acknowledgements are joined here, under one row of headings.
async function acknowledgeAll() {
  try {
    const replies = await Promise.all(cards.map((card) => card.report("csv")));
    const texts = await Promise.all(replies.map(({ body }) => body.text()));
    const parts = texts.map((text, at) => (at ? text.slice(text.indexOf("\n") + 1) : text));
    save(new Blob(["\ufeff", ...parts], { type: "text/csv" }), "acknowledgement.csv");
  } catch (error) {
    byId("all-problem").textContent = `Nothing was downloaded. ${asRefusal(error).message}`;
  }
}

start.addEventListener("submit", (event) => event.preventDefault());
start.addEventListener("change", ({ target }) => {
  if (target.id === "chooser") {
    add([...target.files]);
    target.value = ""; // otherwise, choosing the same file again after correcting it would fire no event
    return;
  }
  if (target.id === "day") start.elements.when.value = "day";
  for (const card of cards) card.check(target.id === "day" ? TYPING_PAUSE : 0);
});
byId("acknowledge-all").addEventListener("click", acknowledgeAll);
byId("remove-all").addEventListener("click", () => remove(cards));

// The second click of a double click is dropped, because the first may already have been answered.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

// The whole window accepts files, because a near miss would otherwise open the file in place of the page.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") add([...event.dataTransfer.files]);
  });
}
