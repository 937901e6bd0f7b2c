// The design page: it ties the draft, the form, the runner and the viewer together.

const FILE_ENDINGS = { report: ".html", result: ".h5", csv: ".csv", parts: "-parts.zip", toml: ".toml" };
const SLOW = 500; // ms of running after which the view is marked as old
const STOPPED = "The server has stopped. Your edits are kept: start the studio again in this folder, and open its address.";

class Editor {
  constructor(name) {
    this.draft = new Draft(name, { onChange: () => this.update(), onNotice: (text) => this.notify(text) });
    this.runner = new Runner({
      onChange: () => this.showState(),
      onFigures: (html) => (this.viewer.showFigures(html), (this.isAhead = true)),
      onOutcome: (outcome, order) => this.takeRun(outcome, order),
    });
    this.form = new Form(byId("form"), this.draft);
    this.source = new SourceText(this.draft);
    this.viewer = new walkwheel.Viewer(byId("view"), { isLazy: true });
    this.handles = new Handles(this.viewer, this.draft);
    this.pinned = tabStore.get("pinned");
    this.standing = make("p");
    byId("notices").append(this.standing);
    byId("editor").hidden = false;
    this.listen();
    this.draft.open();
  }

  listen() {
    const { draft, runner } = this;
    const step = (way) => (this.form.takeTyping(), this.handles.end(), draft[way]());
    const actions = {
      undo: () => step("undo"),
      redo: () => step("redo"),
      revert: () => draft.settled().then(() => draft.type(draft.onDisk, null)),
      save: () => this.save(),
      "save-as": () => this.askName(),
      pin: () => this.pin(this.pinned ? null : this.shown.design),
      stop: () => (runner.stop(), byId("again").focus()),
      again: () => runner.again(),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
    for (const button of byId("downloads").children) button.onclick = () => this.download(button);
    addEventListener("keydown", (event) => {
      const id = (event.ctrlKey || event.metaKey) && !event.altKey && { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[event.key?.toLowerCase()];
      if (!id || byId("naming").open) return;
      event.preventDefault();
      actions[id]();
    });
    // The machine walks on, from the start again.
    this.viewer.root.addEventListener("walkwheel:draw", () => {
      if (this.viewer.playing !== null && this.viewer.time >= this.viewer.data.end) queueMicrotask(() => this.viewer.play());
    });
  }

  update() {
    const { draft, runner } = this;
    if (draft.base !== null && draft.text === draft.base) runner.want({ design: { name: draft.name, text: draft.text }, pinned: this.pinned });
    if (runner.state === "offline" && !draft.isOffline && this.wasOffline) runner.again();
    this.wasOffline = draft.isOffline;
    this.source.update();
    this.form.update();
    if (QUERY.get("open") !== draft.name) QUERY.set("open", draft.name), history.replaceState(null, "", addressOf(draft.name));
    byId("home").href = addressOf();
    document.title = `${draft.isSaved ? "" : "• "}${draft.name} – walkwheel studio`;
    setText(byId("name"), draft.name);
    setText(byId("saved"), draft.base === null ? "" : !draft.isSaved ? "not saved" : draft.isExample ? "example" : "saved");
    setText(this.standing, draft.isOffline ? STOPPED : draft.trouble);
    const idle = { undo: !draft.past.length && !draft.edits.length, redo: !draft.future.length, revert: draft.isSaved || !draft.onDisk };
    for (const [id, isIdle] of Object.entries(idle)) byId(id).ariaDisabled = isIdle;
    this.showState();
  }

  showState() {
    const { draft, runner } = this;
    const state = draft.isSent ? runner.state : draft.isOffline ? "offline" : draft.trouble ? "error" : "running";
    // Figures whose charts never came must not stand over those of the last good run.
    if (this.isAhead && state !== "running") this.viewer.showFigures(this.shown?.html ?? ""), (this.isAhead = false);
    // A chart takes a frame or two to draw, which the next run's figures would have to wait for.
    const isUrgent = state === "running" && !runner.running?.progress;
    if (isUrgent) this.viewer.charts.suspend?.();
    else if (this.wasUrgent) this.viewer.charts.refresh();
    this.wasUrgent = isUrgent;
    const progress = state === "running" && runner.running?.progress;
    const isSlow = performance.now() - runner.running?.since > SLOW;
    const isOld = Boolean(this.shown) && state !== "current" && (state !== "running" || isSlow || this.wasOld);
    const words = { current: "Up to date.", error: "This design can't run.", stopped: "Stopped.", offline: "Not run: there is no server." };
    const now = progress ? `${progress.stage}…` : words[state];
    if (now) setText(byId("status"), isOld ? `${now} Below is the last good run.` : now);
    Object.assign(document.body.dataset, { state, old: (this.wasOld = isOld) });
    byId("progress").hidden = byId("stop").hidden = !progress;
    byId("again").hidden = Boolean(progress) || state === "running";
    if (progress?.share) byId("progress").value = progress.share;
    else byId("progress").removeAttribute("value");
    Object.assign(byId("pin"), { disabled: !this.shown && !this.pinned, ariaPressed: Boolean(this.pinned) });
    setText(byId("pin"), this.pinned ? "Unpin" : "Pin");
  }

  takeRun(outcome, order) {
    if (outcome.view) {
      const isFirst = !this.shown;
      this.shown = { ...order, summary: outcome.summary, html: outcome.view.html };
      this.isAhead = false;
      setText(byId("title"), (byId("title").title = outcome.title));
      this.viewer.update(outcome.view);
      this.handles.update();
      if (isFirst && !matchMedia("(prefers-reduced-motion: reduce)").matches) this.viewer.play();
    }
    // Plotly takes a while to read, so it waits until the machine is there.
    this.plotly ??= document.head.appendChild(make("script", { src: `plotly.js${addressOf()}` }));
    this.form.takeRun(outcome);
    this.source.takeRun(outcome);
    byId("errors").replaceChildren(...(outcome.errors ?? []).map(({ key, problem }) => {
      const onclick = () => (lineIn(key) ? this.source.goTo(lineIn(key)) : this.form.goTo(key));
      return make("li", {}, key && make("button", { onclick, title: "Go there" }, key), key ? `: ${problem}` : problem);
    }));
  }

  notify(text) {
    if ([...byId("notices").children].some((each) => each.firstChild?.data === text)) return;
    const notice = make("p", {}, text, make("button", { onclick: () => notice.remove() }, "Close"));
    byId("notices").append(notice);
  }

  pin(design) {
    tabStore.set("pinned", (this.pinned = design));
    this.update();
  }

  async save() {
    if (this.draft.isExample) return this.askName();
    this.form.takeTyping();
    const trouble = await this.draft.save();
    if (trouble) this.notify(trouble);
  }

  askName() {
    const [dialog, box] = [byId("naming"), byId("new-name")];
    const [form, error] = [dialog.firstElementChild, dialog.querySelector(".error")];
    this.form.takeTyping();
    [box.value, error.textContent] = [`${this.stem}.toml`, ""];
    form.lastElementChild.onclick = () => dialog.close();
    form.onsubmit = async (event) => {
      event.preventDefault();
      if (!(error.textContent = (await this.draft.save(box.value)) ?? "")) dialog.close();
    };
    dialog.showModal();
    box.setSelectionRange(0, this.stem.length);
  }

  get stem() {
    return this.draft.name.replace(/\.toml$/i, "");
  }

  /** A second click cancels it. */
  async download(button) {
    if (button.making) return button.making.abort();
    const [{ draft }, { product }] = [this, button.dataset];
    Object.assign(button, { making: new AbortController(), ariaBusy: true, title: "Being made. Click to cancel." });
    try {
      this.form.takeTyping();
      await draft.settled();
      const order = { product, design: { name: draft.name, text: draft.text }, pinned: this.pinned };
      const response = product === "toml" ? new Response(this.offlineText()) : await post("download", order, button.making.signal);
      if (response.headers.get("content-type") === "application/json") {
        return this.notify(`Nothing was downloaded. ${(await response.json()).errors.map(sentence).join(" ")}`);
      }
      const href = URL.createObjectURL(new Blob([await response.blob()], { type: "application/octet-stream" }));
      make("a", { href, download: this.stem + FILE_ENDINGS[product] }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      if (error.name !== "AbortError") this.notify("Nothing was downloaded, because the server has stopped.");
    } finally {
      Object.assign(button, { making: null, ariaBusy: null, title: "" });
    }
  }

  /** Only the server can write the form's changes into the text. */
  offlineText() {
    const waiting = this.draft.edits.map(({ path, value, typed, kind }) => `# not applied: ${path.join(".")} = ${typed ?? asToml(value ?? kind ?? null)}\n`);
    return this.draft.text + waiting.join("");
  }
}

browserStore.set("token", QUERY.get("token"));
var studio = QUERY.has("open") ? new Editor(QUERY.get("open")) : showGallery();
