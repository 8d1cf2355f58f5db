// The first rows of a sheet, with a list above each column to say what it holds.
//
// A choice names its column by letter, so it never applies to another column with a similar heading. It is kept only
// while the sheet has exactly the headings that it had when the choice was made.

class SheetPreview {
  sheet = ""; // the sheet that the user chose, if any
  #choices = new Map(); // by column letter: "=ITEM", or "=" to pass the column over
  #automatic = new Map(); // by column letter: the item that its heading gives it
  #headings = null;
  #section;

  constructor(section, onChange) {
    this.#section = section;
    section.addEventListener("change", ({ target }) => {
      if (target.matches(".sheets")) {
        this.sheet = target.value;
        this.#choices.clear();
      } else if (target.value) this.#choices.set(target.dataset.letter, target.value);
      else this.#choices.delete(target.dataset.letter);
      onChange();
    });
  }

  get fields() {
    return [["sheet", this.sheet], ...[...this.#choices].map(([letter, choice]) => ["column", `@${letter}${choice}`])];
  }

  // Takes over the choices that were made for an earlier version of the file, if its headings have not changed.
  async inherit(earlier, fetchPreview) {
    let preview = await fetchPreview([]);
    if (earlier.sheet && preview?.sheet_names.includes(earlier.sheet)) {
      this.sheet = earlier.sheet;
      preview = await fetchPreview(this.fields);
    }
    if (!preview || headingsOf(preview) !== earlier.#headings) return;
    this.#choices = new Map(earlier.#choices);
    this.#automatic = new Map(earlier.#automatic);
  }

  show(preview) {
    this.#section.hidden = !preview;
    if (!preview) return;
    this.#headings = headingsOf(preview);
    this.#showSheets(preview);
    this.#showGrid(preview);
    const blocking = preview.columns.filter(({ blocks }) => blocks).map(({ letter }) => letter);
    const state = this.#section.querySelector(".sheet-state");
    state.classList.toggle("blocked", blocking.length > 0);
    if (blocking.length) {
      const columns = `${blocking.length > 1 ? "columns" : "column"} ${blocking.join(", ")}`;
      state.textContent = `The check needs a choice for ${columns}. Use the list above the column.`;
    } else {
      state.textContent = preview.columns.length ? "The first rows. Each list says how its column is read." : "";
    }
  }

  #showSheets({ sheet_names: sheets, sheet }) {
    const list = this.#section.querySelector(".sheets");
    list.replaceChildren(...(sheet ? [] : [new Option("Choose a sheet", "")]), ...sheets.map((name) => new Option(name, name)));
    list.value = sheet ?? "";
    this.#section.querySelector(".sheet-field").hidden = !sheets.length;
  }

  #showGrid({ columns, row_numbers: rowNumbers, items }) {
    const grid = this.#section.querySelector(".grid");
    const focused = grid.contains(document.activeElement) && document.activeElement.dataset.letter;
    const isFirstShowing = !grid.firstChild;
    const labels = new Map(Object.values(items).flat());
    const groups = Object.entries(items).map(([type, pairs]) =>
      element("optgroup", { label: `Read it as an ${type} item` }, ...pairs.map(([name, label]) => new Option(label, `=${name}`))),
    );
    const classOf = ({ blocks, item }) => (blocks ? "blocks" : item ? "" : "passed-over");
    const row = (first, cell) => element("tr", {}, first, ...columns.map(cell));
    const head = element(
      "thead",
      {},
      row(element("td"), (column) => element("td", { className: classOf(column) }, ...this.#chooser(column, groups, labels))),
      row(element("td"), (column) =>
        element("th", { scope: "col", className: classOf(column) }, element("small", {}, column.letter), " ", column.heading),
      ),
    );
    const body = rowNumbers.map((number, at) =>
      row(element("th", { scope: "row" }, number), (column) => element("td", { className: classOf(column) }, column.cells[at] ?? "")),
    );
    const { scrollLeft } = grid;
    grid.replaceChildren(element("table", {}, head, element("tbody", {}, ...body)));
    grid.hidden = !columns.length;
    grid.scrollLeft = isFirstShowing ? (grid.querySelector(".blocks")?.offsetLeft ?? 0) - grid.clientWidth / 3 : scrollLeft;
    if (focused) grid.querySelector(`[data-letter="${focused}"]`)?.focus();
  }

  #chooser({ letter, heading, item, blocks, suggestion }, groups, labels) {
    if (!this.#choices.has(letter)) this.#automatic.set(letter, item);
    const automatic = this.#automatic.get(letter);
    const unchosen = automatic ? (labels.get(automatic) ?? automatic) : blocks || this.#choices.has(letter) ? "Not chosen" : "Not read";
    const list = element(
      "select",
      { ariaLabel: `Column ${letter}: ${heading}`, ariaInvalid: blocks ? "true" : null },
      new Option(unchosen, ""),
      new Option("Pass it over", "="),
    );
    const choice = this.#choices.get(letter) ?? "";
    if (choice.length > 1) list.add(new Option(labels.get(choice.slice(1)) ?? choice.slice(1), choice));
    list.value = choice;
    list.dataset.letter = letter;
    // An FPS has hundreds of items and can have as many columns, so a list is filled only when it is about to be used.
    const fill = () => {
      if (list.querySelector("optgroup")) return;
      list.options[2]?.remove();
      list.append(...groups.map((group) => group.cloneNode(true)));
      list.value = choice;
    };
    for (const type of ["focus", "pointerdown"]) list.addEventListener(type, fill);
    if (!blocks) return [list];
    return [list, element("p", {}, labels.has(suggestion) ? `Choose. Is it ${labels.get(suggestion)}?` : "Choose what it holds")];
  }
}

const headingsOf = ({ sheet, columns }) => JSON.stringify([sheet, columns.map(({ letter, heading }) => [letter, heading])]);
