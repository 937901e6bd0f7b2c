// The rows of the form. Each is shown a `place`: { name, path, form, meaning, value, own, fallback, isRequired }.
// `value` may come from a mechanism that this one is `like`. `own` is what is written here, and `fallback` the default.

const TYPING_PAUSE = 600; // ms after which a half-typed value is taken

let fieldCount = 0;

class Row {
  constructor(host) {
    const id = `field-${++fieldCount}`;
    this.host = host;
    this.label = make("label", { htmlFor: id });
    this.controls = make("div", { className: "controls" });
    this.meaning = make("p", { className: "meaning", id: `${id}-meaning` });
    this.error = make("p", { className: "error", id: `${id}-error` });
    this.remover = make("button", { className: "remove", onclick: () => this.remove() }, "×");
    this.element = make("div", { className: "row" }, this.label, this.controls, this.remover, this.meaning, this.error);
    this.element.addEventListener("focusin", () => (this.gesture = crypto.randomUUID()));
    this.id = id;
  }

  /** The first control is the one that the label names. */
  add(control) {
    if (!this.controls.children.length) control.id = this.id;
    control.setAttribute("aria-describedby", `${this.id}-error ${this.id}-meaning`);
    this.controls.append(control);
    return control;
  }

  show(place) {
    this.place = place;
    const key = place.path.join(".");
    this.element.dataset.key = key;
    this.element.classList.toggle("inherited", place.own === undefined && place.value !== undefined);
    setText(this.label, place.name.replaceAll("_", place.isNamed ? "_" : " "));
    setText(this.meaning, place.meaning ?? "");
    Object.assign(this.remover, { hidden: place.own === undefined || Boolean(place.isRequired), ariaLabel: `Remove ${key}`, title: "Remove" });
    this.label.title = key;
    this.showValue(place.value, key);
  }

  showError(text) {
    setText(this.error, text);
    this.element.classList.toggle("wrong", Boolean(text));
    for (const control of this.controls.children) control.ariaInvalid = text ? "true" : null;
  }

  focus() {
    this.controls.firstElementChild.focus();
  }

  set(change, gesture = this.gesture) {
    this.host.edit({ action: "set", path: this.place.path, ...change }, gesture);
  }

  remove() {
    this.set({ value: null }, crypto.randomUUID());
    if (this.place.isNamed) this.element.closest("details").firstElementChild.focus();
    else this.focus();
  }

  /** A box whose changes are taken as they are typed, once they look whole. `commit` hears whether typing is over. */
  addBox(commit, isWhole) {
    const box = this.add(make("input", { type: "text", autocomplete: "off", spellcheck: false }));
    const take = (isOver) => {
      this.host.stopWaiting(box);
      if (box.isTyped && (isOver || box.value.trim())) commit(box);
      if (!isOver) return;
      box.isTyped = false;
      this.gesture = crypto.randomUUID();
    };
    box.oninput = () => {
      box.isTyped = true;
      if (isWhole(box)) take(false);
      else this.host.waitFor(box, () => take(false), TYPING_PAUSE);
    };
    box.onchange = box.onblur = () => take(true);
    box.onkeydown = (event) => {
      const [sign, amount] = [{ ArrowUp: 1, ArrowDown: -1 }[event.key], amountOf(box.value || box.placeholder)];
      if (!sign || !amount || box.list) return;
      event.preventDefault();
      if (!box.range || Math.abs(amount.number) > 4 * Math.max(box.range.max, -box.range.min)) box.range = sliderRange(amount, box.keyForm);
      box.value = written(amount.number + sign * box.range.step * (event.shiftKey ? 10 : 1), amount.unit);
      commit(box);
    };
    return box;
  }

  /** What is being typed is never overwritten. */
  fill(box, value, fallback, form) {
    Object.assign(box, { keyForm: form, placeholder: asText(fallback) || form.unit || "" });
    if (box.isTyped) return;
    const unit = amountOf(asText(value ?? fallback))?.unit ?? "";
    if (unit !== box.unit) Object.assign(box, { unit, range: null });
    if (box.value !== asText(value)) box.value = asText(value);
  }
}

const looksWhole = (box) => ["", box.unit || box.keyForm.unit].includes(amountOf(box.value)?.unit);

/** Any value as text, with a slider if it is an amount. */
class BoxRow extends Row {
  constructor(host) {
    super(host);
    this.box = this.addBox(() => this.commit(), (box) => box.keyForm.sort === "text" || looksWhole(box));
    this.slider = this.add(make("input", { type: "range" }));
    this.slider.oninput = () => {
      const value = written(this.slider.valueAsNumber, this.box.unit);
      this.box.value = value;
      this.set({ value });
    };
    this.slider.onpointerdown = () => (this.gesture = crypto.randomUUID());
    this.slider.onchange = () => this.fitSlider(true);
  }

  commit() {
    const [{ keyForm: form, value: text, unit }, isList] = [this.box, this.box.keyForm.sort === "repeated"];
    if (!text.trim()) this.set({ value: null });
    else if (["text", "file"].includes(form.sort) && !text.startsWith("[")) this.set({ value: text });
    else if (isList && form.item.sort === "text" && !text.includes("[")) this.set({ value: text.split(",").map((each) => each.trim()) });
    else if (amountOf(text)) this.set({ value: typedValue(text, form, unit) });
    else this.set({ typed: text });
  }

  showValue(value, key) {
    const options = optionsOf(this.place.form).filter(({ sort }) => !TABLE_SORTS.includes(sort));
    const form = options.find(({ sort }) => (Array.isArray(value) ? sort === "repeated" : sort === "quantity")) ?? options[0] ?? { sort: "free" };
    this.fill(this.box, value, this.place.fallback, form);
    Object.assign(this.box, { name: key, ariaLabel: key });
    this.slider.ariaLabel = `${key}, slider`;
    const words = options.flatMap(({ choices }) => choices ?? []);
    if (words.length && !this.box.list) {
      this.element.append(make("datalist", { id: `${this.id}-words` }, ...words.map((word) => new Option(word))));
      this.box.setAttribute("list", `${this.id}-words`);
    }
    offerTable(this);
    this.fitSlider(false);
  }

  /** The range holds still while the slider is used, and grows when that is let go at an end. */
  fitSlider(isLetGo) {
    const { box, slider } = this;
    const amount = !["text", "file"].includes(box.keyForm.sort) && amountOf(box.value || asText(this.place.fallback));
    slider.hidden = !amount;
    if (!amount) return;
    const [{ number }, { min, max }] = [amount, box.range ?? {}];
    const isLost = number < min || number > max || (box.isTyped && Math.abs(number) < (max - min) / 20);
    if (!box.range || isLost || (isLetGo && number && (number === max || (number === min && min < 0)))) box.range = sliderRange(amount, box.keyForm);
    Object.assign(slider, box.range, { value: number, ariaValueText: box.value || box.placeholder });
  }
}

/** For a key that takes a word or a number, or else a table. */
function offerTable(row) {
  const table = row.place.form.sort === "either" && row.place.form.items.find(({ sort }) => sort === "table" || sort === "kinds");
  if (!table || row.tableButton) return;
  const onclick = () => row.host.add({ path: row.place.path, kind: Object.keys(table.kinds ?? {})[0] ?? "" });
  row.tableButton = row.add(make("button", { onclick, title: "Give its keys one by one" }, "Table"));
}

/** One of some words, true or false, or a table's kind. */
class ChoiceRow extends Row {
  constructor(host) {
    super(host);
    this.select = this.add(make("select"));
    this.select.onchange = () => {
      const [value, { path, isKind }] = [this.choices[this.select.selectedIndex] ?? null, this.place];
      if (isKind && value) host.edit({ action: "choose", path: path.slice(0, -1), kind: value });
      else this.set({ value }, crypto.randomUUID());
    };
  }

  showValue(value, key) {
    const { form, fallback, isRequired } = this.place;
    const known = optionsOf(form).flatMap(({ sort, choices }) => (sort === "flag" ? [true, false] : choices ?? []));
    const chosen = known.find((each) => asText(each).toLowerCase() === asText(value).toLowerCase()) ?? value;
    this.choices = [...new Set([...(isRequired && value !== undefined ? [] : [undefined]), ...known, chosen])];
    const names = this.choices.map((each) => (each !== undefined ? asText(each) : asText(fallback) ? `(${asText(fallback)})` : "–"));
    if (String(names) !== this.names) this.select.replaceChildren(...names.map((name) => new Option(name)));
    this.names = String(names);
    Object.assign(this.select, { selectedIndex: this.choices.indexOf(chosen), name: key, ariaLabel: key });
    offerTable(this);
  }
}

/** A short list such as [x, y], with a box for each place. Places past the shortest form may stay empty. */
class CellsRow extends Row {
  boxes = [];

  commit() {
    const { boxes, least } = this;
    const filled = boxes.findLastIndex((box) => box.value.trim()) + 1;
    const value = boxes.slice(0, Math.max(filled, least)).map((box) => typedValue(box.value.trim() || (amountOf(box.placeholder) ? box.placeholder : "0"), box.keyForm, box.unit));
    this.set({ value: filled ? value : null });
  }

  showValue(value, key) {
    const rows = rowsOf(this.place.form);
    this.least = rows[0].length;
    rows.at(-1).forEach((form, place) => {
      const box = (this.boxes[place] ??= this.addBox(() => this.commit(), looksWhole));
      this.fill(box, value?.[place], this.place.fallback?.[place], form);
      Object.assign(box, { name: `${key}.${place}`, ariaLabel: `${key}, value ${place + 1}` });
    });
  }
}

/** The forms of the places of each short list that `form` may be, the shortest list first. */
function rowsOf(form) {
  const isShort = ({ sort, items }) => sort === "row" && items.every((item) => !["row", "repeated", ...TABLE_SORTS].includes(item.sort));
  return optionsOf(form).filter(isShort).map(({ items }) => items).sort((one, other) => one.length - other.length);
}
